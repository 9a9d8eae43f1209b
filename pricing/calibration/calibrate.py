"""Fits a model to a quoted surface or to single options."""

import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pricing.calibration.arbitrage import arbitrage_warnings
from pricing.calibration.broker import settle_butterflies, strangle_report
from pricing.calibration.options import option_points
from pricing.calibration.points import ModelSmile, Points
from pricing.calibration.problem import Problem
from pricing.calibration.report import Fit, fit_report
from pricing.calibration.settings import FitSettings
from pricing.calibration.space import Space
from pricing.calibration.surface import Surface
from pricing.errors import PricingError, inside
from pricing.market.conventions import Conventions
from pricing.market.inputs import Market
from pricing.market.quotes import OptionQuote, Quote
from pricing.market.resolved import ResolvedMarket
from pricing.models import model_class
from pricing.models.base import Model
from pricing.numerics.arrays import Floats
from pricing.numerics.least_squares import Minimum

_POOR_FIT = 0.01  # the largest vol error that passes without a warning
_SUSPECT_VOL = 1.0
_SWEEP = np.linspace(0.0, 1.0, 41)


@dataclass
class Calibration:
    model: Model
    conventions: Conventions
    fit: Fit
    warnings: list[str]


def calibrate(
    model: str,
    market: Market,
    *,
    quotes: Sequence[Quote] | None = None,
    options: Sequence[OptionQuote] | None = None,
    conventions: Conventions | None = None,
    settings: FitSettings | None = None,
    start_from: Model | None = None,
) -> Calibration:
    """Fits the model of this `type`. The search has no randomness: the same input gives the same parameters."""
    began = time.perf_counter()
    kind, settings = model_class(model), settings or FitSettings()
    _check_start(kind, settings, start_from)
    with inside("market"):
        resolved = ResolvedMarket(market)
    conventions = (conventions or Conventions()).filled(resolved.pair)
    if quotes and options:
        raise PricingError("options", "give either quotes or options, not both")
    if quotes:
        surface = Surface.of(quotes, resolved, conventions)
        points, warnings = surface.points(surface.quoted_butterflies()), surface.warnings()
    elif options:
        surface, (points, warnings) = None, option_points(options, resolved, settings.min_volume)
    else:
        raise PricingError("quotes", "there is nothing to fit: give quotes or options")

    space = Space(kind, points.shape(), points.last_horizon(), settings)

    def problem_of(targets: Points) -> Problem:
        return Problem(space, targets, settings, start_from)

    problem, strangles = problem_of(points), []
    solution = _best_solution(problem, [space.adapted(start_from)] if start_from else space.guesses)
    if surface and surface.by_broker and surface.wings:
        problem, solution, butterflies = settle_butterflies(surface, problem, solution, problem_of)
        strangles = strangle_report(surface, space.model(solution.position), butterflies)

    fitted = space.model(solution.position)
    smile = ModelSmile.of(fitted, problem.points)
    fit = fit_report(smile, strangles, solution.converged, solution.evaluations, time.perf_counter() - began)
    warnings = [*resolved.warnings, *warnings, *arbitrage_warnings(problem.points), *_doubts(problem, solution, smile)]
    return Calibration(fitted, conventions, fit, list(dict.fromkeys(warnings)))


def _check_start(kind: type[Model], settings: FitSettings, start_from: Model | None) -> None:
    if start_from is None and settings.stability:
        raise PricingError("settings.stability", "stability pulls toward start_from, which is not given")
    if start_from is not None and not isinstance(start_from, kind):
        raise PricingError(
            "settings.start_from", f"that is a set of {start_from.type}, and a fit starts from its own model"
        )


def _best_solution(problem: Problem, guesses: list[Model]) -> Minimum:
    solutions = [problem.solve(_legal_start(problem, problem.space.position(guess))) for guess in guesses]
    best = min(solutions, key=lambda solution: solution.cost)
    return best._replace(evaluations=sum(solution.evaluations for solution in solutions))


def _legal_start(problem: Problem, guess: Floats) -> Floats:
    """Fixed values and bounds can leave a guess with no finite forward: take the nearest one-value change that has."""
    space = problem.space
    if problem.smile(guess) is not None:
        return guess
    inner = space.lower[:, None] + np.outer(space.upper - space.lower, _SWEEP)
    for flat in np.argsort(np.abs(inner - guess[:, None]), axis=None)[:400]:
        moved = guess.copy()
        moved[flat // len(_SWEEP)] = inner.flat[flat]
        if problem.smile(moved) is not None:
            return moved
    try:
        ModelSmile.of(space.model(guess), problem.points)
        cause = "its prices lie on their no-arbitrage bounds"
    except PricingError as error:
        cause = error.message
    raise PricingError("settings", f"no starting model was found within fixed and bounds: {cause}")


def _doubts(problem: Problem, solution: Minimum, smile: ModelSmile) -> list[str]:
    points, found = problem.points, problem.space.on_bounds(solution.position)
    if not solution.converged:
        found.append("The search stopped before it converged; the parameters are the best that it found.")
    errors = np.abs(smile.vols - points.vols)
    if errors.max() > _POOR_FIT:
        worst = points.rows[int(np.argmax(errors))]
        where = f"{worst.expiry} {worst.label or format(worst.strike, 'g')}"
        found.append(f"The model misses the market by {100 * errors.max():.2f} vol points at {where}.")
    if points.vols.max() > _SUSPECT_VOL:
        found.append(f"The market has a vol of {points.vols.max():.0%}: check that vols are decimals, not percent.")
    if len(problem.residuals(solution.position)) < len(solution.position):
        found.append(
            f"{len(errors)} prices cannot pin down {len(solution.position)} parameters: other sets fit them as well."
        )
    return found
