"""Sets models against each other on prices that they were not fitted to (Abdulsalam; Moolman, ch. 7)."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from itertools import pairwise
from typing import Annotated, Any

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
from pricing.market.history import Series
from pricing.market.inputs import Market
from pricing.market.quotes import OptionQuote, Quote
from pricing.market.resolved import ResolvedMarket
from pricing.models import model_class
from pricing.models.base import Model
from pricing.schema import Schema

_FAULTS = (PricingError, ArithmeticError, np.linalg.LinAlgError)
_POSITION = re.compile(r"\b(quotes|options)\.(\d+)")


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


class _Part:
    """The prices of a snapshot on one side of the holdout."""

    def __init__(self, whole: Snapshot, market: ResolvedMarket, positions: Sequence[int]) -> None:
        name = "quotes" if whole.quotes else "options"
        self.snapshot = whole.model_copy(update={name: [getattr(whole, name)[at] for at in positions]})
        self.positions, self._places = positions, {str(at): place for at, place in enumerate(positions)}
        conventions = (whole.conventions or Conventions()).filled(market.pair)
        self.target: Callable[[float | None], Target] = cache(
            lambda min_volume: Target.of(market, conventions, self.snapshot.quotes, self.snapshot.options, min_volume)
        )

    def renumbered(self, text: str) -> str:
        """With positions as they are in the request."""
        return _POSITION.sub(lambda found: f"{found[1]}.{self._places.get(found[2], found[2])}", text)


@dataclass(frozen=True)
class _Round:
    """A snapshot, checked and split at the holdout."""

    at: int
    market: ResolvedMarket
    seen: _Part
    held_out: _Part
    vol: float | None  # at the money
    price_days: list[tuple[date, str]]  # each with the field that gives it
    last_day: tuple[date, str] | None  # of all that it holds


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
    for name, given in (("models", models), ("snapshots", snapshots)):
        if not given:
            raise PricingError(name, "give at least one")
    candidates = [_candidate(at, each) for at, each in enumerate(models)]
    for name, edges in (("moneyness_edges", moneyness_edges), ("maturity_edges", maturity_edges)):
        for at, (low, high) in enumerate(pairwise([0.0, *edges])):
            if not high > low:
                raise PricingError(f"{name}.{at}", f"the edges must rise, and this one is not above {low:g}")
    try:
        holdout = None if holdout_after is None else read_expiry(holdout_after)
    except ValueError as error:
        raise PricingError("holdout_after", str(error)) from None

    rounds = [_round(at, snapshot, holdout) for at, snapshot in enumerate(snapshots)]
    regimes = _regimes(snapshots, rounds)
    rounds.sort(key=lambda each: (each.market.valuation_date or date.max, (each.last_day or (date.max,))[0]))
    _check_sequence(rounds)

    results = []
    for number, candidate in enumerate(candidates):

        def report(done: int, number: int = number) -> None:
            if on_progress:
                on_progress((number + done / len(snapshots)) / len(candidates))

        results.append(_standing(number, candidate, rounds, regimes, (moneyness_edges, maturity_edges), report))
    if not any(any(each.parameters) for each in results):
        first = results[0].failures[0]
        raise PricingError(first.field, first.message)
    return Comparison(results, regimes, _doubts(rounds, results, holdout))


def _candidate(at: int, given: Candidate | str) -> Candidate:
    try:
        model_class(given if isinstance(given, str) else given.model)
    except PricingError as error:
        raise PricingError(f"models.{at}" + ".model" * isinstance(given, Candidate), error.message) from None
    return Candidate(model=given) if isinstance(given, str) else given


def _round(at: int, snapshot: Snapshot, holdout: float | str | None) -> _Round:
    items: Sequence[Quote | OptionQuote] = snapshot.quotes or snapshot.options or ()
    today, vol, days = snapshot.market.valuation_date, None, []
    with inside(f"snapshots.{at}"):
        if snapshot.history:
            series = Series.of(snapshot.history, today)
            series.returns()  # refuses a history that no model can use
            if series.days is not None:
                days.append((date.fromordinal(int(series.days[-1])), f"history.dates.{series.positions[-1]}"))
        with inside("market"):
            market = ResolvedMarket(with_latest_spot(snapshot.market, snapshot.history))
        seen = _Part(snapshot, market, range(len(items)))
        if items or not snapshot.history:
            conventions = (snapshot.conventions or Conventions()).filled(market.pair)
            points = Target.of(market, conventions, snapshot.quotes, snapshot.options).points
            quoted = [quote.atm for quote in snapshot.quotes or ()]
            vol = float(np.mean(quoted or np.sqrt(points.shape().variances)))

    own_days: list[date | None] = [getattr(each, "valuation_date", None) for each in items]
    price_days = [(day, f"options.{place}.valuation_date") for place, day in enumerate(own_days) if day]
    if today and None in own_days:
        price_days.append((today, "market.valuation_date"))

    @cache
    def is_later(day: date | None, expiry: float | str) -> bool:
        if holdout is None:
            return False
        own = ResolvedMarket(market.source.updated(Market(valuation_date=day)))
        try:
            return own.terms(expiry).time > own.terms(holdout).time
        except PricingError as error:
            raise RequestError("holdout_after", f"in snapshot {at}, {error.message}") from None

    later = [place for place, each in enumerate(items) if is_later(own_days[place], each.expiry)]
    if later:
        seen = _Part(snapshot, market, sorted(set(seen.positions) - set(later)))
    if not seen.positions and not snapshot.history:
        raise RequestError("holdout_after", f"snapshot {at} has no expiry on or before {holdout}, so nothing to fit")
    last_day = max([*price_days, *days], default=None)
    return _Round(at, market, seen, _Part(snapshot, market, later), vol, price_days, last_day)


def _check_sequence(rounds: Sequence[_Round]) -> None:
    """All are of one pair, and no fit holds anything later than a price that it is scored on."""
    named = [(each.at, each.market.pair.name) for each in rounds if each.market.pair]
    for (before, expected), (at, pair) in pairwise(named):
        if pair != expected:
            raise PricingError(
                f"snapshots.{at}.market.pair", f"snapshot {before} is of {expected}, and its fit cannot price {pair}"
            )
    for own, following in pairwise(rounds):
        if own.last_day and following.price_days and own.last_day[0] > (first := min(following.price_days))[0]:
            raise PricingError(
                f"snapshots.{own.at}.{own.last_day[1]}",
                f"{own.last_day[0]} is after snapshots.{following.at}.{first[1]}, {first[0]}, so the fit would look "
                "ahead of a price that it is scored on: snapshots must not overlap",
            )


def _doubts(rounds: Sequence[_Round], results: Sequence[Standing], holdout: float | str | None) -> list[str]:
    found = []
    if any(own.at > following.at for own, following in pairwise(rounds)):
        found.append(
            "The snapshots were not in order of date. They are taken oldest first, so that no fit looks ahead."
        )
    if holdout is None and len(rounds) == 1:
        found.append("With one snapshot and no holdout_after, out_of_sample is empty.")
    if holdout is not None and not any(each.held_out.positions for each in rounds):
        found.append(f"No expiry lies after holdout_after, {holdout}, so none is held out.")
    for own, following in pairwise(rounds):
        history = own.seen.snapshot.history
        if history and history.dates is None and history == following.seen.snapshot.history:
            found.append(
                f"Snapshots {own.at} and {following.at} share a history with no dates. It cannot be cut at the "
                "valuation date, so the earlier fit may look ahead: give history.dates."
            )
            break
    counts = {
        tuple(errors.count if errors else 0 for errors in (each.in_sample, each.out_of_sample)) for each in results
    }
    if len(counts - {(0, 0)}) > 1:
        found.append("Through failures or min_volume, the models are not scored on the same prices: see each count.")
    return found


def _regimes(snapshots: Sequence[Snapshot], rounds: Sequence[_Round]) -> list[str]:
    """By each snapshot's vol at the money, against the median. They label the errors, and reach no fit."""
    middle = np.median([each.vol for each in rounds if each.vol is not None] or [0.0])
    return [
        snapshot.regime or ("unknown" if each.vol is None else "high" if each.vol > middle else "low")
        for snapshot, each in zip(snapshots, rounds, strict=True)
    ]


def _standing(
    number: int,
    candidate: Candidate,
    rounds: Sequence[_Round],
    regimes: Sequence[str],
    edges: tuple[Sequence[float], Sequence[float]],
    report: Callable[[int], None],
) -> Standing:
    settings, name = candidate.settings or FitSettings(), candidate.model.strip().lower()
    standing = Standing(candidate.label or name, name, None, None, [None] * len(regimes), [], [])
    seen, unseen = list[tuple[ModelSmile, str]](), list[tuple[ModelSmile, str]]()

    def fail(at: int, part: _Part, error: Exception, stage: str = "") -> None:
        known = error if isinstance(error, PricingError) else PricingError("model", f"the arithmetic failed: {error}")
        root = f"models.{number}" if known.field.startswith(("model", "settings")) else f"snapshots.{at}"
        field = root if known.field in ("", "model") else f"{root}.{part.renumbered(known.field)}"
        standing.failures.append(Failure(at, field, stage + part.renumbered(known.message)))

    def warn(at: int, part: _Part, warnings: Sequence[str]) -> None:
        standing.warnings += [f"snapshots.{at}: {part.renumbered(warning)}" for warning in warnings]

    model: Model | None = None
    for done, own in enumerate(rounds):
        report(done)
        try:
            model, warnings = _fit(name, own.seen.snapshot, settings, model)
        except _FAULTS as error:
            fail(own.at, own.seen, error)
            continue
        standing.parameters[own.at] = model.fields()
        warn(own.at, own.seen, warnings)
        jobs = [(own.at, own.seen, seen), (own.at, own.held_out, unseen)]
        jobs += [(each.at, part, unseen) for each in rounds[done + 1 : done + 2] for part in (each.seen, each.held_out)]
        for at, part, scored in jobs:
            if not part.positions:
                continue
            try:
                target = part.target(settings.min_volume)
                scored.append((_scored(model, target), regimes[at]))
                warn(at, part, target.warnings)
            except _FAULTS as error:
                fail(at, part, error, f"in pricing with the fit to snapshot {own.at}, ")

    standing.warnings = list(dict.fromkeys(standing.warnings))
    if settings.fit_to and seen:
        standing.warnings.insert(0, "It is fitted to the history alone, so it has not seen the prices under in_sample.")
    if failed := len({each.snapshot for each in standing.failures}):
        standing.warnings.insert(0, f"It failed on {failed} of {len(rounds)} snapshots; its errors cover fewer prices.")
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


def _scored(model: Model, target: Target) -> ModelSmile:
    laws = cache(laws_of(model))
    smile = ModelSmile.of(laws, target.settled(laws).points)
    if not np.isfinite(smile.vols).all():
        raise PricingError("model", "some of its prices lie on their no-arbitrage bounds, and have no implied vol")
    return replace(smile, parts=[])  # A simulated law holds its paths, a megabyte an expiry.
