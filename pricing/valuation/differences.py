"""Prices the claims whose Greeks are differences: by a formula, or by simulation."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from pricing.engines.choice import Engine, EngineName
from pricing.engines.formulas import formula_value
from pricing.engines.scenario import BASE, Scenario
from pricing.engines.simulation.estimate import Replicates, Sampled, estimate
from pricing.engines.simulation.grid import TimeGrid, event_times
from pricing.engines.simulation.run import Case, Simulation, replicate_sizes
from pricing.errors import RequestError
from pricing.instruments.asian import GeometricAverage
from pricing.instruments.claims import Claim, Deviation, European
from pricing.instruments.watched import Watched
from pricing.models.law import Horizon
from pricing.numerics.arrays import Floats
from pricing.risk import greeks
from pricing.risk.stencils import TIME_STEP, ModelStencils, Stencil, market_stencils
from pricing.valuation.context import Context
from pricing.valuation.priced import Priced
from pricing.valuation.results import Details
from pricing.valuation.transforms import PROMISED, inaccuracy, with_implied_vol

DEFAULT_SEED = 1
MOST_PATH_STEPS = 2e9
_FORMULA_FINENESS = 3e-3
_DEFAULT_PATH_STEPS, _FEWEST_DEFAULT_PATHS, _MOST_DEFAULT_PATHS = 1.2e7, 2**15, 2**17
_MOST_SHARED_DATES = 1_500
_FULL_PATH_RUNS = 8  # Differences that need new paths cost together at most about this many prices.
_FEWEST_GREEK_PATHS = 2**14
_ERRORS_OF = {"delta_error": greeks.DELTA, "gamma_error": greeks.GAMMA, "theta_error": greeks.THETA}


def _deviation(context: Context, claim: Claim) -> Deviation:
    return lambda time: math.sqrt(context.model.law(Horizon(time, claim.terms.carry)).black_variance())


def _model_stencils(context: Context, claims: Sequence[Claim], first_event: float, fineness: float) -> ModelStencils:
    terms = max((claim.terms for claim in claims), key=lambda each: each.time)
    variance = context.law(terms).black_variance() / (terms.time or 1.0)
    elapsed = fineness**2 * TIME_STEP * first_event if fineness < 1 else TIME_STEP * first_event
    return ModelStencils(context.model, terms.carry, terms.time, variance, elapsed, fineness)


def _stencils(
    context: Context, claim: Claim, shared: ModelStencils, fineness: float
) -> tuple[dict[int, Stencil], dict[int, Stencil]]:
    resolution = claim.resolution(_deviation(context, claim))
    by_market = market_stencils(claim, resolution, fineness)
    is_normal = context.law(claim.terms).normal_variance is not None
    return by_market, shared.of(claim, resolution.softness, by_market[greeks.DELTA] if is_normal else None)


def _row(context: Context, claim: Claim, price: float, derivatives: dict[int, float]) -> Floats:
    rows = greeks.empty_rows(1, len(context.model.values()))
    rows[0, list(derivatives)] = list(derivatives.values())
    greeks.fill_delta_styles(rows, np.array([price]), context.market.spot, claim.terms)
    return rows[0]


def price_by_formula(context: Context, claim: Claim, engine: EngineName, with_greeks: bool) -> list[Priced]:
    assert isinstance(claim, Watched | GeometricAverage)
    price, error = formula_value(claim, context.model, BASE)
    warnings = [inaccuracy(error, engine)] if error > PROMISED[engine] * max(context.market.spot, price) else []
    priced = Priced(price, error, engine, None, None, dict(context.law(claim.terms).details), warnings)
    if with_greeks:
        times = event_times(claim)
        shared = _model_stencils(context, [claim], times[times > 0].min(initial=1.0), _FORMULA_FINENESS)
        by_market, by_model = _stencils(context, claim, shared, _FORMULA_FINENESS)
        stencils = by_market | by_model
        scenarios = {scenario for stencil in stencils.values() for _, scenario in stencil}
        values = {scenario: formula_value(claim, context.model, scenario)[0] for scenario in scenarios}
        derivatives = {at: math.fsum(w * values[s] for w, s in stencil) for at, stencil in stencils.items()}
        priced.sensitivities = _row(context, claim, price, derivatives)
    return [priced]


def sharing_paths(context: Context, claims: Sequence[Claim]) -> Iterator[list[Claim]]:
    """Groups that run on one grid: all of them, unless their dates are very many or their models differ by carry."""
    by_carry: dict[float, list[Claim]] = {}
    for claim in claims:
        by_carry.setdefault(round(claim.terms.carry, 12) if context.model.depends_on_carry else 0.0, []).append(claim)
    for alike in by_carry.values():
        group: list[Claim] = []
        dates: set[float] = set()
        for claim in sorted(alike, key=lambda each: each.terms.time):
            own = set(event_times(claim).round(10).tolist())
            if group and len(dates) + len(own - dates) > max(_MOST_SHARED_DATES, len(own)):
                yield group
                group, dates = [], set()
            group.append(claim)
            dates |= own
        yield group


def price_by_simulation(
    context: Context, claims: Sequence[Claim], engine: Engine | None, with_greeks: bool
) -> list[Priced]:
    engine = engine or Engine(type="monte_carlo")
    grid = TimeGrid.of(claims, context.model, engine.steps_per_year)
    paths = engine.paths or _default_paths(grid.steps)
    seed = DEFAULT_SEED if engine.seed is None else engine.seed
    simulation = Simulation(context.model, grid, _deviation(context, claims[-1]), seed)

    # The price and the differences in spot and rates share the full set of paths.
    on_all: dict[Claim, dict[object, Stencil]] = {claim: {"price": [(1.0, BASE)]} for claim in claims}
    on_some: dict[Claim, dict[object, Stencil]] = {claim: {} for claim in claims}
    shared = _model_stencils(context, claims, grid.first_event, 1.0) if with_greeks else None
    for claim in claims:
        if claim.fixings() is None and not context.model.has_diffusion:
            on_all[claim]["bias"] = [(1.0, Scenario(coarse=True)), (-1.0, BASE)]
        if shared:
            by_market, by_model = _stencils(context, claim, shared, 1.0)
            on_all[claim].update(by_market.items())
            on_some[claim].update(by_model.items())
    worlds = len({(scenario.change, scenario.elapsed) for _, scenario in _cases(on_some)})
    fewer = (
        min(paths, max(_FEWEST_GREEK_PATHS, paths >> max(math.ceil(math.log2(worlds / _FULL_PATH_RUNS)), 0)))
        if worlds
        else 0
    )
    _require_affordable(grid.steps * (paths + worlds * fewer), engine)

    found = _sample(simulation, on_all, paths)
    for claim, more in _sample(simulation, on_some, fewer).items() if worlds else ():
        found[claim] |= more
    details: Details = {"paths": paths, "replicates": len(replicate_sizes(paths)), "steps": grid.steps, "seed": seed}
    if with_greeks:
        details["parameter_paths"] = fewer
    return [_simulated(context, claim, found[claim], details, with_greeks) for claim in claims]


def _default_paths(steps: int) -> int:
    return min(max(2 ** int(math.log2(_DEFAULT_PATH_STEPS / steps)), _FEWEST_DEFAULT_PATHS), _MOST_DEFAULT_PATHS)


def _require_affordable(path_steps: float, engine: Engine) -> None:
    if path_steps > MOST_PATH_STEPS:
        raise RequestError(
            "engine.steps_per_year" if engine.steps_per_year and not engine.paths else "engine.paths",
            f"this simulation takes {path_steps:.3g} path steps, over the limit of {MOST_PATH_STEPS:.0e}: "
            "ask for fewer paths or steps, or for no Greeks",
        )


def _cases(wanted: dict[Claim, dict[object, Stencil]]) -> list[Case]:
    return list({(c, s): None for c, stencils in wanted.items() for stencil in stencils.values() for _, s in stencil})


def _sample(
    simulation: Simulation, wanted: dict[Claim, dict[object, Stencil]], paths: int
) -> dict[Claim, dict[object, Sampled]]:
    replicates = simulation.run(_cases(wanted), paths)

    def combined(claim: Claim, stencil: Stencil) -> Sampled:
        if not stencil:
            return Sampled(0.0, np.zeros(1))
        means = sum(weight * replicates[claim, scenario].means for weight, scenario in stencil)
        sizes = sum(abs(weight) * replicates[claim, scenario].sizes for weight, scenario in stencil)
        if not np.isfinite(means[:, 0]).all():  # type: ignore[index]
            return Sampled(math.nan, np.zeros(1))
        return estimate(Replicates(np.asarray(means), np.asarray(sizes)))

    return {claim: {key: combined(claim, each) for key, each in stencils.items()} for claim, stencils in wanted.items()}


def _simulated(
    context: Context, claim: Claim, found: dict[object, Sampled], shared: Details, with_greeks: bool
) -> Priced:
    sampled, details, warnings = found["price"], {**shared, **context.law(claim.terms).details}, []
    if not math.isfinite(sampled.value + sampled.error):
        raise RequestError("model", "the simulated payoff overflows: the model's variance is too large to simulate")
    price = max(sampled.value, 0.0) if claim.is_option else sampled.value
    if (bias := found.get("bias")) is not None:
        details["monitoring_bias"] = bias.value
        if abs(bias.value) > max(sampled.error, 3 * bias.error):
            warnings.append(
                f"Watching this pure-jump model in steps leaves a bias of about {bias.value:.2g}, which is over the "
                "error estimate; more engine.steps_per_year shrinks it."
            )
    priced = Priced(price, sampled.error, "monte_carlo", None, None, details, warnings, sampled.residuals)
    if with_greeks:
        derivatives = {at: each.value for at, each in found.items() if isinstance(at, int)}
        priced.sensitivities = _row(context, claim, price, derivatives)
        details |= {name: found[at].error for name, at in _ERRORS_OF.items()}
    if isinstance(claim, European) and claim.is_vanilla:
        with_implied_vol(priced, claim)
    return priced
