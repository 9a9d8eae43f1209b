"""The path-dependent claims that need no simulation."""

import math

import numpy as np

from pricing.engines.images import barrier_value
from pricing.engines.oracle import geometric_option
from pricing.engines.scenario import Scenario
from pricing.instruments.asian import GeometricAverage
from pricing.instruments.watched import Watched
from pricing.models.base import Model
from pricing.models.law import Horizon


def formula_value(claim: Watched | GeometricAverage, model: Model, scenario: Scenario) -> tuple[float, float]:
    """The price and a bound on its error."""
    model, horizon = scenario.model(model), scenario.horizon(claim.terms)
    if isinstance(claim, Watched):
        spot = claim.terms.market.spot * scenario.spot
        return barrier_value(claim, scenario.terms(claim.terms), spot, model.law(horizon).black_variance())
    view = scenario.view(claim, scenario.aged(claim.dates), np.empty(0, dtype=np.intp), 0)
    log_level = claim.known + claim.weight * math.fsum(view.log_forwards)
    law = model.law(Horizon(float(view.times[-1]), horizon.carry))
    value, error = geometric_option(law, view.times, claim.weight, log_level, claim.strike, claim.sign)
    return view.discount * value, view.discount * error
