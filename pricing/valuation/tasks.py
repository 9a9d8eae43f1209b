"""Groups claims into tasks, and runs those that the limit on work allows."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from pricing.engines.choice import Engine, EngineName
from pricing.engines.grid_cache import GridCache
from pricing.errors import PricingError
from pricing.instruments.claims import Claim, European
from pricing.market.resolved import Terms
from pricing.models.law import Law
from pricing.valuation.context import Context
from pricing.valuation.formulas import price_by_formula
from pricing.valuation.plan import Plan, sharing_paths
from pricing.valuation.priced import Priced
from pricing.valuation.simulated import price_by_simulation
from pricing.valuation.transforms import price_europeans
from pricing.valuation.work import MOST_WORK, formula_work, simulation_work, too_much_work


class _Task(NamedTuple):
    claims: Sequence[Claim]
    run: Callable[[], Sequence[Priced | PricingError]]
    work: float = 0.0


def price_claims(
    context: Context, engines: dict[Claim, EngineName], engine: Engine | None, greeks: bool, cache: GridCache | None
) -> dict[Claim, Priced | PricingError]:
    """Europeans of one expiry share their nodes, and simulated claims their paths."""

    def simulation(own: Context, claims: Sequence[Claim]) -> _Task:
        plan = Plan.of(own.model, claims, engine, greeks)
        return _Task(claims, partial(price_by_simulation, own, plan), simulation_work(own.model, plan))

    def formula(own: Context, claim: Claim, name: EngineName) -> _Task:
        run = partial(price_by_formula, own, claim, name, greeks)
        return _Task([claim], run, formula_work(own.model, claim, greeks))

    priced: dict[Claim, Priced | PricingError] = {}
    europeans: defaultdict[tuple[EngineName, Terms], list[European]] = defaultdict(list)
    simulated: defaultdict[Context, list[Claim]] = defaultdict(list)
    tasks: list[_Task] = []
    for claim, name in engines.items():
        own = context.of(claim.terms.market)
        if name != "monte_carlo" and isinstance(claim, European) and isinstance(own.law(claim.terms), Law):
            europeans[name, claim.terms].append(claim)
            continue
        alone = simulation(own, [claim]) if name == "monte_carlo" else formula(own, claim, name)
        if alone.work > MOST_WORK:  # It fails by itself, and the others never carry its cost.
            priced[claim] = too_much_work(alone.work, engine, greeks)
        elif name == "monte_carlo":
            simulated[own].append(claim)
        else:
            tasks.append(alone)
    tasks += [simulation(own, group) for own, alike in simulated.items() for group in sharing_paths(own.model, alike)]
    if (work := sum(task.work for task in tasks)) > MOST_WORK:
        refusal = too_much_work(work, engine, greeks, together=True)
        priced |= {claim: refusal for task in tasks for claim in task.claims}
        tasks.clear()
    for (name, terms), alike in europeans.items():
        tasks.append(_Task(alike, partial(price_europeans, context.of(terms.market), alike, name, greeks, cache)))

    for claims, run, _ in tasks:
        try:
            priced.update(zip(claims, run(), strict=True))
        except PricingError as error:
            priced.update(dict.fromkeys(claims, error))
    return priced
