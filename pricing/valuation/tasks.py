"""This module has each engine group its claims into tasks, and refuses those that the work budget does not allow.

A batch over the budget is refused, not given fewer paths: otherwise asking for Greeks would change the prices.
"""

from dataclasses import replace
from typing import Any, NamedTuple

from pricing import effort
from pricing.claims.base import Claim
from pricing.engines.base import PricingEngine, PricingOptions, Task
from pricing.models.bound import BoundModel
from pricing.valuation.work import OverBudgetError, too_much_work

_PLANNING_WORK = 5e3


class Assignment(NamedTuple):
    """An assignment gives a claim its engine, and the model on the claim's own market."""

    engine: PricingEngine[Any]
    bound: BoundModel
    has_own_vol: bool = False  # so that its price does not follow the quotes

    def tasks(self, claims: list[Claim], options: PricingOptions) -> list[Task]:
        return self.engine.tasks(claims, self.bound, self._own(options))

    def merged(self, tasks: list[Task], options: PricingOptions) -> list[Task]:
        return self.engine.merged(tasks, self.bound, self._own(options))

    def _own(self, options: PricingOptions) -> PricingOptions:
        return replace(options, quote_risk=None) if self.has_own_vol else options


def tasks_for(
    assigned: dict[Claim, Assignment], options: PricingOptions
) -> tuple[list[Task], dict[Claim, OverBudgetError]]:
    """Return the tasks, and the claims that are over the budget, either alone or with the other costly ones."""
    cheap: dict[Assignment, list[Claim]] = {}
    costly: dict[Claim, Assignment] = {}
    for claim, assignment in assigned.items():
        if assignment.engine.is_cheap:
            cheap.setdefault(assignment, []).append(claim)
        else:
            costly[claim] = assignment
    tasks, refused = _within_budget(costly, options) if costly else ([], {})
    return tasks + [task for assignment, alike in cheap.items() for task in assignment.tasks(alike, options)], refused


def _within_budget(
    assigned: dict[Claim, Assignment], options: PricingOptions
) -> tuple[list[Task], dict[Claim, OverBudgetError]]:
    budget, least = effort.current().budget, 0.0
    refused: dict[Claim, OverBudgetError] = {}
    admitted: dict[Assignment, list[Task]] = {}
    for claim, assignment in assigned.items():
        if least > budget:  # The refusal is certain, and planning the rest would only delay it.
            break
        effort.spend(_PLANNING_WORK)
        (alone,) = assignment.tasks([claim], options)
        if alone.work > budget:  # It fails by itself, and the others never carry its cost.
            refused[claim] = too_much_work(alone.work, [assignment.engine], options)
        else:
            admitted.setdefault(assignment, []).append(alone)
            least += alone.least_work
    tasks = [task for each, own in admitted.items() for task in each.merged(own, options)] if least <= budget else []
    if (work := max(least, sum(task.work for task in tasks))) > budget:
        together = too_much_work(work, {each.engine for each in assigned.values()}, options, together=True)
        return [], dict.fromkeys(assigned, together) | refused
    return tasks, refused
