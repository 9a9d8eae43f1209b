"""This engine prices the claims that share a simulation, with Greeks as differences on the same random numbers."""

import math
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from pricing.claims.base import Claim
from pricing.engines.base import PricingEngine, PricingOptions, StrikePricer, Task
from pricing.engines.european.implied_vol import add_implied_vol
from pricing.engines.monte_carlo.estimate import Replicates, Sampled, estimate
from pricing.engines.monte_carlo.observation import MarketView
from pricing.engines.monte_carlo.payoffs.bounds import Bounds
from pricing.engines.monte_carlo.payoffs.by_claim import has_payoff, payoff_of
from pricing.engines.monte_carlo.plan import Plan, sharing_paths
from pricing.engines.monte_carlo.simulation import Simulation, replicate_sizes
from pricing.engines.monte_carlo.work import simulation_work
from pricing.engines.priced import Details, Priced
from pricing.errors import PricingError, RequestError
from pricing.market.resolved import ExpirySlice
from pricing.models.abilities import HasPaths, HasSampler
from pricing.models.bound import BoundModel
from pricing.models.sampled import SampledDistribution
from pricing.risk import greeks
from pricing.risk.bumps import Bumps, Difference, sensitivities, total_vol_of
from pricing.risk.shift import BASE, Shift

Key = tuple[Claim, int]  # a column of the claim's sensitivities, or one of these two:
_PRICE, _MONITORING_BIAS = -1, -2

_ERRORS_OF = {"delta_error": greeks.DELTA, "gamma_error": greeks.GAMMA, "theta_error": greeks.THETA}
_MOST_ERRORS_OUTSIDE, _ROUNDING = 4.0, 1e-10


class MonteCarlo(PricingEngine[Claim], StrikePricer):
    """This engine simulates whatever the model can draw.

    Claims share paths, and so their errors offset in a strategy.
    """

    name = "monte_carlo"
    claim_type = Claim
    strike_accuracy = math.inf  # A standard error is no miss.

    def can_price(self, claim: Claim, bound: BoundModel) -> bool:
        return has_payoff(claim) and bound.has(HasPaths if claim.is_path_dependent else HasSampler)

    def prices_strikes(self, expiry: ExpirySlice, bound: BoundModel) -> bool:
        return isinstance(bound.distribution(expiry), SampledDistribution)

    def tasks(self, claims: Sequence[Claim], bound: BoundModel, options: PricingOptions) -> list[Task]:
        model = bound.using(HasSampler)

        def task(group: Sequence[Claim]) -> Task:
            plan = Plan.of(model, group, options.engine, options.with_greeks)
            work, of_paths = simulation_work(model, plan, group), simulation_work(model, plan, ())
            return Task(group, work, partial(_simulate, bound, plan), of_paths)

        return [task(group) for group in sharing_paths(model, claims)]


def _simulate(bound: BoundModel, plan: Plan, claims: Sequence[Claim]) -> list[Priced | PricingError]:
    """Price some or all of the plan's claims. Each one's numbers are the same either way."""
    model = bound.using(HasSampler)
    differences = Bumps(model, plan.claims) if plan.parameter_paths else None
    on_all_paths: dict[Key, Difference] = {}
    on_fewer_paths: dict[Key, Difference] = {}
    for claim in claims:
        on_all_paths[claim, _PRICE] = [(1.0, BASE)]
        if claim.fixings() is None and not model.has_diffusion:
            on_all_paths[claim, _MONITORING_BIAS] = [(1.0, Shift(coarse=True)), (-1.0, BASE)]
        if differences:
            by_market, by_model = differences.of(claim)
            on_all_paths |= {(claim, column): difference for column, difference in by_market.items()}
            on_fewer_paths |= {(claim, column): difference for column, difference in by_model.items()}

    found: dict[Claim, dict[int, Sampled]] = {claim: {} for claim in claims}
    runs = ((on_all_paths, plan.grid, plan.paths), (on_fewer_paths, plan.parameter_grid, plan.parameter_paths))
    # A standard error is only as good as the sample's variance, whose own error rests on the fourth moment.
    heavy_tailed = {claim for claim in claims if not bound.distribution(claim.expiry).can_sample_moment(4.0)}
    work_per_path = simulation_work(model, plan, claims) / sum(len(wanted) * paths for wanted, _, paths in runs)
    for wanted, grid, paths in runs:
        simulation = Simulation(model, grid, plan.seed, plan.is_bridged, work_per_path * len(wanted), heavy_tailed)
        for (claim, column), sampled in _sample(simulation, wanted, paths).items():
            found[claim][column] = sampled
    return [_priced(bound, plan, claim, found[claim]) for claim in claims]


def _sample(simulation: Simulation, wanted: Mapping[Key, Difference], paths: int) -> dict[Key, Sampled]:
    cases = dict.fromkeys((claim, shift) for (claim, _), difference in wanted.items() for _, shift in difference)
    replicates = simulation.run(cases, paths)

    def combined(claim: Claim, difference: Difference) -> Sampled:
        if not difference:
            return Sampled(0.0, np.zeros(1))
        terms = [(weight, replicates[claim, shift]) for weight, shift in difference]
        with np.errstate(all="ignore"):  # What overflows is refused if it is a price, and null if it is a Greek.
            means = np.sum([weight * each.means for weight, each in terms], axis=0)
            sizes = np.sum([abs(weight) * each.sizes for weight, each in terms], axis=0)
            return estimate(Replicates(means, sizes, terms[0][1].leftovers))

    return {key: combined(key[0], difference) for key, difference in wanted.items()}


def _priced(bound: BoundModel, plan: Plan, claim: Claim, found: Mapping[int, Sampled]) -> Priced | PricingError:
    sampled, total_vol = found[_PRICE], total_vol_of(bound.model, claim)
    payoff, model, life = payoff_of(claim), bound.using(HasSampler), claim.expiry.model_time
    if not math.isfinite(sampled.value + sampled.error):
        return RequestError("model", "the simulated payoff overflows: the model's variance is too large to simulate")
    width, distribution = total_vol(life), bound.distribution(claim.expiry)
    if not payoff.can_be_sampled(claim, bound):
        return RequestError(
            "model",
            "its tails are so heavy by this expiry that paths too rare to be drawn carry part of this payoff, which "
            "has no bounded side to be priced from: check the model's parameters, or refit it",
        )
    price = max(sampled.value, 0.0) if claim.is_option else sampled.value
    error = sampled.guarded_error(payoff.tail_size(claim, total_vol) / plan.paths if width else 0.0)
    details: Details = {
        "paths": plan.paths,
        "replicates": len(replicate_sizes(plan.paths)),
        "steps": plan.grid.steps,
        "seed": plan.seed,
        **distribution.details,
    }
    doubts = model.path_warnings(life) if life else []
    priced = Priced(price, error, MonteCarlo.name, None, None, details, doubts, sampled.residuals)
    _hold_within(priced, payoff.bounds(claim, MarketView.of(claim, BASE, *plan.grid.fixings(claim, BASE), 0)))
    if life and model.steps_per_year(life) * life > 2 * plan.grid.steps:
        priced.warnings.append(
            "The model's variance moves too fast for these steps, and the price may be biased beyond its error "
            "estimate; more engine.steps_per_year shrinks that."
        )
    if (bias := found.get(_MONITORING_BIAS)) is not None:
        details["monitoring_bias"] = bias.value
        if abs(bias.value) > max(error, 3 * bias.error):
            priced.warnings.append(
                f"Watching this pure-jump model in steps leaves a bias of about {bias.value:.2g}, which is over the "
                "error estimate; more engine.steps_per_year shrinks it."
            )
    if plan.parameter_paths:
        derivatives = {column: each.value for column, each in found.items() if column >= 0}
        priced.sensitivities = sensitivities(bound.model, claim, priced.price, derivatives)
        nothing = np.zeros(len(replicate_sizes(plan.parameter_paths)))
        columns = range(greeks.PARAMETERS, greeks.PARAMETERS + len(bound.model.values()))
        priced.parameter_residuals = np.array([nothing + (found[at].residuals if at in found else 0) for at in columns])
        errors = {name: found[column].error for name, column in _ERRORS_OF.items() if column in found}
        details["parameter_paths"] = plan.parameter_paths
        details |= {name: error for name, error in errors.items() if math.isfinite(error)}
        if claim.spot_bump(total_vol, bound.model.has_diffusion).is_beside_barrier:
            priced.warnings.append(
                "So near a barrier, a simulated delta and gamma can be biased by several of their standard errors; "
                "the finite_difference engine has no such bias."
            )
    add_implied_vol(priced, claim)
    return priced


def _hold_within(priced: Priced, bounds: Bounds) -> None:
    """Hold a price within its arbitrage bounds.

    A price far outside its bounds proves that the paths missed something, and that its error is too small. One that
    is outside only by its noise stays, since moving it would bias every sum that it is part of.
    """
    nearest = min(max(priced.price, bounds.least), bounds.most)
    if (gap := abs(nearest - priced.price)) > _MOST_ERRORS_OUTSIDE * priced.error + _ROUNDING * bounds.size:
        priced.warnings.append(
            f"The paths gave {priced.price:.10g}, which is outside the no-arbitrage bounds, so they missed rare "
            "outcomes that matter. The price is the nearest bound, and neither it nor its Greeks should be relied on: "
            "use more engine.paths, or another engine."
        )
        priced.price, priced.error = nearest, gap
