"""Models are compared on prices that they were not fitted to (Abdulsalam; Moolman, ch. 7)."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import Annotated

from pydantic import Field

from pricing import effort
from pricing.calibration.comparison.fits import Candidate, FitSequence, Fitted
from pricing.calibration.comparison.folds import Fold, check_sequence, fold_of, regimes_of
from pricing.calibration.comparison.scores import Sample, Standing, rank, score_of
from pricing.calibration.snapshot import Snapshot
from pricing.calibration.work import fit_work
from pricing.errors import PricingError
from pricing.lazy import cached_property
from pricing.market.expiry import read_expiry
from pricing.models import model_class


@dataclass
class Comparison:
    results: list[Standing]
    regimes: Annotated[list[str], Field(description="By snapshot")]
    warnings: list[str]
    ranked_by: Annotated[Sample, Field(description="The errors that each rank follows")] = "out_of_sample"


def compare(
    models: Sequence[Candidate | str],
    snapshots: Sequence[Snapshot],
    *,
    holdout_after: float | str | date | None = None,
    moneyness_edges: Sequence[float] = (0.99, 1.01),
    maturity_edges: Sequence[float] = (0.25, 1.0),
    on_progress: Callable[[float], None] | None = None,
) -> Comparison:
    """Fit each model to each snapshot, and score it on the next snapshot and on its own held-out expiries.

    Args:
        models: The types of the models, or candidates that also give a label and settings.
        snapshots: Markets of one pair, with their prices. They are taken oldest first, so that no fit looks ahead.
        holdout_after: An expiry in years, a tenor or a date. Later expiries are kept from the fits and only priced.
        moneyness_edges: The rising values of spot over strike that divide the errors into buckets.
        maturity_edges: The rising times to expiry, in years, that divide the errors into buckets.
        on_progress: A function that is called before each fit with the share of the fits that are done.

    Returns:
        Each model's errors in and out of sample, its rank, its parameters and their stability, and its failed fits.

    Raises:
        PricingError: An input is invalid, the snapshots overlap in time, or every fit fails.
    """
    plan = ComparisonPlan(models, snapshots, holdout_after, moneyness_edges, maturity_edges)
    return plan.scored(plan.run(on_progress))


Outcomes = Iterable[tuple[FitSequence, Sequence[Fitted | PricingError]]]


class ComparisonPlan:
    """A comparison runs in stages: it is checked first, so that its cost is known, then fitted, then scored."""

    def __init__(
        self,
        models: Sequence[Candidate | str],
        snapshots: Sequence[Snapshot],
        holdout_after: float | str | date | None,
        moneyness_edges: Sequence[float],
        maturity_edges: Sequence[float],
    ) -> None:
        for name, given in (("models", models), ("snapshots", snapshots)):
            if not given:
                raise PricingError(name, "give at least one")
        self._candidates = [_candidate(at, each) for at, each in enumerate(models)]
        for name, edges in (("moneyness_edges", moneyness_edges), ("maturity_edges", maturity_edges)):
            for at, (low, high) in enumerate(pairwise([0.0, *edges])):
                if not high > low:
                    raise PricingError(f"{name}.{at}", f"the edges must rise, and this one is not above {low:g}")
        try:
            self._holdout = None if holdout_after is None else read_expiry(holdout_after)
        except ValueError as error:
            raise PricingError("holdout_after", str(error)) from None
        self._edges, self._snapshots = (moneyness_edges, maturity_edges), snapshots
        self.work = sum(
            fit_work(each.model, snapshot, each.settings) for each in self._candidates for snapshot in snapshots
        )

    @cached_property
    def _folds(self) -> list[Fold]:
        """Return a fold for each snapshot, the oldest first."""
        folds = [fold_of(at, snapshot, self._holdout) for at, snapshot in enumerate(self._snapshots)]
        folds.sort(key=lambda each: (each.market.valuation_date or date.max, (each.last_day or (date.max,))[0]))
        check_sequence(folds)
        return folds

    def fit_sequences(self) -> list[FitSequence]:
        """Return a sequence for each fit, or one for all of a model's where `stability` ties each to the last."""
        return [
            FitSequence(number, candidate, folds)
            for number, candidate in enumerate(self._candidates)
            for folds in (
                [self._folds]
                if candidate.settings and candidate.settings.stability
                else [[fold] for fold in self._folds]
            )
        ]

    def run(self, on_progress: Callable[[float], None] | None = None) -> Outcomes:
        """Run every fit in this thread, and return each sequence with its results."""
        effort.expect(self.work)
        report, done = on_progress or (lambda _: None), 0
        outcomes = [(sequence, list[Fitted | PricingError]()) for sequence in self.fit_sequences()]
        for sequence, found in outcomes:
            fits = sequence.run()
            for _ in sequence.folds:
                report(done / (len(self._candidates) * len(self._folds)))
                found.append(next(fits))
                done += 1
        return outcomes

    def scored(self, outcomes: Outcomes) -> Comparison:
        """Score and rank the models from the results of all the sequences, wherever those were run."""
        fits: list[dict[int, Fitted | PricingError]] = [{} for _ in self._candidates]
        for sequence, found in outcomes:
            fits[sequence.number].update(zip((fold.at for fold in sequence.folds), found, strict=True))
        regimes = regimes_of(self._snapshots, sorted(self._folds, key=lambda each: each.at))
        scores = [
            score_of(number, candidate, self._folds, fits[number], regimes, self._edges)
            for number, candidate in enumerate(self._candidates)
        ]
        results = [score for score, _ in scores]
        if not any(any(each.parameters) for each in results):
            first = results[0].failures[0]
            raise PricingError(first.field, first.message)
        ranked_by = rank(results, [coverage for _, coverage in scores])
        return Comparison(results, regimes, _warnings(self._folds, results, self._holdout), ranked_by)


def _candidate(at: int, given: Candidate | str) -> Candidate:
    try:
        model_class(given if isinstance(given, str) else given.model)
    except PricingError as error:
        raise PricingError(f"models.{at}" + ".model" * isinstance(given, Candidate), error.message) from None
    return Candidate(model=given) if isinstance(given, str) else given


def _warnings(folds: Sequence[Fold], results: Sequence[Standing], holdout: float | str | None) -> list[str]:
    """Return the warnings that concern the comparison as a whole."""
    found = []
    if any(fold.at > following.at for fold, following in pairwise(folds)):
        found.append(
            "The snapshots were not in order of date. They are taken oldest first, so that no fit looks ahead."
        )
    if holdout is None and len(folds) == 1:
        found.append("With one snapshot and no holdout_after, out_of_sample is empty.")
    if holdout is not None and not any(each.held_out.positions for each in folds):
        found.append(f"No expiry lies after holdout_after, {holdout}, so none is held out.")
    shared = [(fold.at, other.at, day) for fold, other in pairwise(folds) if (day := fold.shared_day(other))]
    if shared:
        (first, second, day), more = shared[0], len(shared) - 1
        found.append(
            f"Snapshots {first} and {second} both have prices of one date, {day}, so the first's fit is not scored on "
            "those: they are no forecast. Give each snapshot its own valuation_date."
            + f" The same holds for {more} more."
            * bool(more)
        )
    for fold, following in pairwise(folds):
        history = fold.seen.snapshot.history
        if history and history.dates is None and history == following.seen.snapshot.history:
            found.append(
                f"Snapshots {fold.at} and {following.at} share a history with no dates. It cannot be cut at the "
                "valuation date, so the earlier fit may look ahead: give history.dates."
            )
            break
    counts = {
        tuple(errors.count if errors else 0 for errors in (each.in_sample, each.out_of_sample)) for each in results
    }
    if len(counts - {(0, 0)}) > 1:
        found.append("Through failures or min_volume, the models are not scored on the same prices: see each count.")
    return found
