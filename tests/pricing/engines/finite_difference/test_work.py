"""The work that a grid announces, against what it spends, and its refusal over the budget."""

import pytest

from pricing import Engine, PricingError, effort
from pricing.engines.base import Task
from pricing.engines.finite_difference.engine import FiniteDifference
from tests.support.sweeps import example
from tests.support.trades import barrier, tarf, value, values


class Counted(effort.Effort):
    spent = 0.0

    def spend(self, work):
        self.spent += work


@pytest.mark.parametrize(
    ("trade", "tolerance"),
    [(barrier(strike=1.25, upper=1.4, expiry=1, monitoring=52), None), (tarf(), 3e-6), (tarf(fixings=12), None)],
)
def test_a_grid_spends_little_more_than_it_is_costed_at(monkeypatch, trade, tolerance):
    costs, run = [], Task.run
    monkeypatch.setattr(Task, "run", lambda task: costs.append(task.work) or run(task))
    with effort.watched(counted := Counted()):
        value(trade, example("heston"), engine=Engine(type="finite_difference", tolerance=tolerance))
    assert 0 < counted.spent < 1.5 * sum(costs)


def test_a_refusal_names_the_tolerance_and_a_larger_one_is_admitted():
    trade, model, limited = barrier(upper=1.45, monitoring=52), example("heston"), effort.Effort()
    limited.budget = 4e6
    with effort.watched(limited):
        with pytest.raises(PricingError, match=r"larger engine\.tolerance") as refusal:
            value(trade, model)
        loose = Engine(type="finite_difference", tolerance=1e-4)
        assert value(trade, model, engine=loose).price > 0
        together, *_ = values([trade | {"strike": 1.3 + 0.01 * at} for at in range(9)], model, engine=loose)
    assert refusal.value.field == together.field == "engine.tolerance"
    assert "fewer trades" in together.message
    assert "paths" not in together.message + refusal.value.message


def test_each_claim_is_priced_on_the_grid_that_it_was_costed_on(monkeypatch):
    trades = [barrier(strike=1.25, upper=upper, expiry=0.25) for upper in (1.4, 1.45, 1.5)]
    alone = [value(trade, example("heston")).price for trade in trades]
    laid_out, solver = [], FiniteDifference.solver
    monkeypatch.setattr(FiniteDifference, "solver", lambda *given: laid_out.append(given) or solver(*given))
    assert [each.price for each in values(trades, example("heston"))] == alone
    assert len(laid_out) == len(trades)
