"""This module defines the interface of an engine: which claims it can price, how it groups them, what that
costs, and their prices.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from pricing.cache import GridCache
from pricing.claims.base import Claim
from pricing.engines.european.exact import otm_prices_of
from pricing.engines.european.otm_prices import OtmPrices
from pricing.engines.priced import Details, Priced
from pricing.engines.settings import Engine, EngineName
from pricing.errors import PricingError, RequestError
from pricing.market.resolved import ExpirySlice
from pricing.models.bound import BoundModel
from pricing.numerics.arrays import Floats
from pricing.risk.quotes import QuoteRisk

AnyClaim = TypeVar("AnyClaim", bound=Claim)
Result = TypeVar("Result")
Outcome = Sequence[Priced | PricingError]  # of a task, claim by claim


@dataclass(frozen=True, slots=True)
class PricingOptions:
    """These options are what a request asks of whichever engine prices it."""

    engine: Engine | None = None
    with_greeks: bool = False
    cache: GridCache | None = None
    quote_risk: QuoteRisk | None = None  # how the model follows its quotes, if it was fitted to some


def attempt(price: Callable[[], Result]) -> Result | PricingError:
    """Return the result of a call, or the refusal that it raised."""
    try:
        return price()
    except PricingError as error:
        return error
    except OverflowError:
        return RequestError("model", "the price overflows: the model's variance is too large for this expiry")


@dataclass(slots=True)
class Task:
    """A task holds claims that an engine prices together. Tasks run apart, and in any order."""

    claims: Sequence[Claim]
    work: float  # in the unit of `pricing.effort`
    price: Callable[[Any], Outcome]  # takes the claims, or some of them
    shared_work: float = math.inf  # what each piece would do again, if the claims were run in pieces

    @property
    def least_work(self) -> float:
        """Return the least work that these claims add to a batch, in which others may carry the shared work."""
        # A longer, shared simulation may take fewer paths.
        return self.work if math.isinf(self.shared_work) else (self.work - self.shared_work) / 2

    def run(self) -> Outcome:
        outcome = attempt(lambda: self.price(self.claims))
        return [outcome] * len(self.claims) if isinstance(outcome, PricingError) else outcome

    def divided(self, size: float) -> list["Task"]:
        """Return pieces of about this much work that give the same numbers, and together do at most twice the work."""
        own = self.work - self.shared_work
        if own <= 0 or (count := min(len(self.claims), int(own / max(size, self.shared_work)))) < 2:
            return [self]
        return [
            replace(self, claims=self.claims[at::count], work=self.shared_work + own / count) for at in range(count)
        ]


class PricingEngine(ABC, Generic[AnyClaim]):
    """An engine is one method of pricing one kind of claim. Several may answer to one `name` in the API."""

    name: ClassVar[EngineName]
    claim_type: type[AnyClaim]
    is_cheap: ClassVar[bool] = False  # No claim alone can be over the work budget, so none is costed alone.

    def takes(self, claim: Claim, bound: BoundModel) -> bool:
        return isinstance(claim, self.claim_type) and self.can_price(claim, bound)

    @abstractmethod
    def can_price(self, claim: AnyClaim, bound: BoundModel) -> bool:
        """Say whether the model has the abilities that this method needs for this claim."""

    @abstractmethod
    def tasks(self, claims: Sequence[AnyClaim], bound: BoundModel, options: PricingOptions) -> list[Task]:
        """Group claims that it can price, and state the work of each group without doing it."""

    def merged(self, tasks: Sequence[Task], bound: BoundModel, options: PricingOptions) -> list[Task]:
        """Regroup the tasks of claims that were each costed alone, so that they share their work."""
        claims: list[Any] = [claim for task in tasks for claim in task.claims]
        return self.tasks(claims, bound, options) if len(tasks) > 1 else list(tasks)


class PricedStrikes(NamedTuple):
    """These are out-of-the-money prices, and how they were found."""

    otm_prices: OtmPrices
    engine: EngineName
    details: Details
    warnings: list[str]


class StrikePricer:
    """An engine with this further ability prices a whole expiry by strike, which a strike grid needs."""

    name: ClassVar[EngineName]
    strike_accuracy: ClassVar[float] = 1e-8  # as a share of spot; a price that misses it carries a warning

    def prices_strikes(self, expiry: ExpirySlice, bound: BoundModel) -> bool:
        return True

    def price_strikes(
        self, expiry: ExpirySlice, bound: BoundModel, log_strikes: Floats, order: int, cache: GridCache | None
    ) -> PricedStrikes:
        """Return the prices at these values of log(K/F), with their derivatives by it up to `order`."""
        distribution = bound.distribution(expiry)
        return PricedStrikes(otm_prices_of(distribution, log_strikes, order), self.name, dict(distribution.details), [])


def inaccuracy(error: float, promised: float) -> str:
    """Return the warning for a price that misses its engine's usual accuracy."""
    return f"The error estimate, {error:.2g}, is over the usual {promised:g} of spot."
