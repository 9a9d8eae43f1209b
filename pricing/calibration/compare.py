"""Sets models against each other on prices that they were not fitted to (Abdulsalam; Moolman, ch. 7)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cache
from itertools import pairwise
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import Field

from pricing.calibration.calibrate import calibrate, with_latest_spot
from pricing.calibration.errors_by_bucket import Breakdown, breakdown
from pricing.calibration.points import ModelSmile, laws_of
from pricing.calibration.settings import FitSettings
from pricing.calibration.snapshot import Snapshot
from pricing.calibration.targets import Target
from pricing.errors import PricingError, RequestError, inside
from pricing.market.conventions import Conventions
from pricing.market.expiry import read_expiry
from pricing.market.inputs import Market
from pricing.market.quotes import OptionQuote, Quote
from pricing.market.resolved import ResolvedMarket
from pricing.models import model_class
from pricing.models.base import Model
from pricing.schema import Schema

Item = TypeVar("Item", Quote, OptionQuote)


class Candidate(Schema):
    model: str = Field(description="The type of a model of one currency")
    label: str | None = Field(None, max_length=100, description="By default the type")
    settings: FitSettings | None = Field(None, description="With stability, each fit is pulled toward the one before")


@dataclass
class Failure:
    snapshot: int
    field: str
    message: str


@dataclass
class Standing:
    label: str
    model: str
    in_sample: Breakdown | None
    out_of_sample: Breakdown | None
    parameters: Annotated[list[dict[str, Any] | None], Field(description="By snapshot; null where the fit failed")]
    failures: list[Failure]
    warnings: list[str]


@dataclass
class Comparison:
    results: list[Standing]
    regimes: Annotated[list[str], Field(description="By snapshot")]
    warnings: list[str]


@dataclass(frozen=True)
class _Round:
    """A snapshot, split at the holdout."""

    at: int
    fitted: Snapshot
    seen: Target | None
    held_out: Target | None

    @property
    def targets(self) -> list[Target]:
        return [target for target in (self.seen, self.held_out) if target]


def compare(
    models: Sequence[Candidate | str],
    snapshots: Sequence[Snapshot],
    *,
    holdout_after: float | str | date | None = None,
    moneyness_edges: Sequence[float] = (0.99, 1.01),
    maturity_edges: Sequence[float] = (0.25, 1.0),
    on_progress: Callable[[float], None] | None = None,
) -> Comparison:
    """Each snapshot's fit prices the next one, and its own expiries after `holdout_after`. A fit sees nothing else."""
    candidates = [Candidate(model=each) if isinstance(each, str) else each for each in models]
    for at, candidate in enumerate(candidates):
        try:
            model_class(candidate.model)
        except PricingError as error:
            raise PricingError(f"models.{at}" + ".model" * isinstance(models[at], Candidate), error.message) from None
    for name, edges in (("moneyness_edges", moneyness_edges), ("maturity_edges", maturity_edges)):
        if any(high <= low for low, high in pairwise(edges)):
            raise PricingError(name, "the edges must rise")

    holdout, warnings = None if holdout_after is None else read_expiry(holdout_after), []
    order = list(range(len(snapshots)))
    days = [snapshot.market.valuation_date or date.max for snapshot in snapshots]
    if days != sorted(days):
        order.sort(key=days.__getitem__)
        warnings.append(
            "The snapshots were not in order of date. They are taken oldest first, so that no fit looks ahead."
        )
    if len(snapshots) == 1 and holdout is None:
        warnings.append("With one snapshot and no holdout_after, nothing is out of sample.")

    @cache
    def rounds(min_volume: float | None) -> list[_Round]:
        return [_round(at, snapshots[at], holdout, min_volume) for at in order]

    regimes, results = _regimes(snapshots, rounds(None)), []
    for number, candidate in enumerate(candidates):

        def report(done: int, number: int = number) -> None:
            if on_progress:
                on_progress((number + done / len(snapshots)) / len(candidates))

        results.append(_standing(candidate, rounds, regimes, (moneyness_edges, maturity_edges), report))
    return Comparison(results, regimes, warnings)


def _round(at: int, snapshot: Snapshot, holdout: float | str | None, min_volume: float | None) -> _Round:
    with inside(f"snapshots.{at}"):
        market = with_latest_spot(snapshot.market, snapshot.history)
        with inside("market"):
            resolved = ResolvedMarket(market)
        conventions = (snapshot.conventions or Conventions()).filled(resolved.pair)
        if snapshot.history and not (snapshot.quotes or snapshot.options):
            return _Round(at, snapshot, None, None)
        whole = Target.of(resolved, conventions, snapshot.quotes, snapshot.options, min_volume)
        if holdout is None:
            return _Round(at, snapshot, whole, None)

        @cache
        def is_later(day: date | None, expiry: float | str) -> bool:
            own = ResolvedMarket(market.updated(Market(valuation_date=day)))
            try:
                return own.terms(expiry).time > own.terms(holdout).time
            except PricingError as error:
                raise RequestError("holdout_after", f"in snapshot {at}, {error.message}") from None

        def split(items: list[Item] | None, later: bool) -> list[Item]:
            return [
                each for each in items or () if is_later(getattr(each, "valuation_date", None), each.expiry) == later
            ]

        parts = [(split(snapshot.quotes, later), split(snapshot.options, later)) for later in (False, True)]
        if not any(parts[0]) and not snapshot.history:
            raise RequestError(
                "holdout_after", f"snapshot {at} has no expiry on or before {holdout}, so nothing to fit"
            )
        seen, held_out = (Target.of(resolved, conventions, *part, min_volume) if any(part) else None for part in parts)
    return _Round(
        at, snapshot.model_copy(update=dict(zip(("quotes", "options"), parts[0], strict=True))), seen, held_out
    )


def _regimes(snapshots: Sequence[Snapshot], rounds: Sequence[_Round]) -> list[str]:
    """By each snapshot's vol at the money, against the median. They label the errors, and reach no fit."""
    levels = {each.at: each.targets[0].points.shape().variance for each in rounds if each.targets}
    middle = float(np.median(list(levels.values()))) if levels else 0.0
    return [s.regime or ("high" if levels.get(at, 0.0) > middle else "low") for at, s in enumerate(snapshots)]


def _standing(
    candidate: Candidate,
    rounds_at: Callable[[float | None], list[_Round]],
    regimes: Sequence[str],
    edges: tuple[Sequence[float], Sequence[float]],
    report: Callable[[int], None],
) -> Standing:
    settings, name = candidate.settings or FitSettings(), candidate.model.strip().lower()
    standing = Standing(candidate.label or name, name, None, None, [None] * len(regimes), [], [])
    try:
        rounds = rounds_at(settings.min_volume)
    except PricingError as error:  # Its own min_volume leaves a snapshot nothing.
        standing.failures.append(Failure(int(error.field.split(".")[1]), error.field, error.message))
        return standing
    seen, unseen = list[tuple[ModelSmile, str]](), list[tuple[ModelSmile, str]]()
    previous: Model | None = None
    for done, (own, following) in enumerate(zip(rounds, [*rounds[1:], None], strict=True)):
        report(done)
        try:
            previous, warnings = _fit(name, own.fitted, settings, previous)
            standing.parameters[own.at] = previous.fields()
            standing.warnings += [f"snapshots.{own.at}: {warning}" for warning in warnings]
            seen += _scored(previous, [own.seen], regimes[own.at])
            unseen += _scored(previous, [own.held_out], regimes[own.at])
            unseen += _scored(previous, following.targets, regimes[following.at]) if following else []
        except PricingError as error:
            standing.failures.append(Failure(own.at, error.field, error.message))
    if standing.failures:
        standing.warnings.insert(
            0, f"It failed on {len(standing.failures)} snapshots, so its errors cover fewer prices."
        )
    standing.in_sample, standing.out_of_sample = breakdown(seen, *edges), breakdown(unseen, *edges)
    return standing


def _fit(name: str, snapshot: Snapshot, settings: FitSettings, previous: Model | None) -> tuple[Model, list[str]]:
    start = previous if settings.stability else None
    fitted = calibrate(
        name,
        snapshot.market,
        quotes=snapshot.quotes,
        options=snapshot.options,
        history=snapshot.history,
        conventions=snapshot.conventions,
        settings=settings if start else settings.model_copy(update={"stability": 0.0}),
        start_from=start,
    )
    return fitted.model, fitted.warnings


def _scored(model: Model, targets: Sequence[Target | None], regime: str) -> list[tuple[ModelSmile, str]]:
    laws = cache(laws_of(model))
    smiles = [ModelSmile.of(laws, target.settled(laws).points) for target in targets if target]
    if not all(np.isfinite(smile.vols).all() for smile in smiles):
        raise PricingError("model", "some of its prices lie on their no-arbitrage bounds, and have no implied vol")
    return [(smile, regime) for smile in smiles]
