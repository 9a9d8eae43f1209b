"""This module defines terminal distributions that are known only by samples.

They serve a delta's strike, a strike grid and a fit. The price of a trade comes from the simulation engine.
"""

import math
from collections.abc import Callable, Iterable

import numpy as np

from pricing import effort
from pricing.lazy import cached_property
from pricing.models.distribution import DirectDistribution, Horizon
from pricing.models.sampler import Sampler
from pricing.numerics.arrays import Floats
from pricing.numerics.compile import summing_kernel
from pricing.numerics.noise import Noise, NoiseSource

_PAYOFF_WORK = 0.015
_REPLICATES, _PATHS = 16, 2048


def fixed_noise(periods: int, replicates: int, paths: int) -> Iterable[Iterable[Noise]]:
    """Return the same normal variables at every call, one for each period, in blocks by replicate."""
    source = NoiseSource(np.arange(periods + 1.0), 1)
    return (source.replicate(0, number, paths) for number in range(replicates))


class SampledDistribution(DirectDistribution):
    """This is a distribution known by samples of exp X, by replicate and path."""

    is_simulated = True

    def __init__(self, finals: Floats) -> None:
        self._finals = finals

    def finals(self) -> Floats:
        return self._finals

    @property
    def has_heavy_tails(self) -> bool:
        """Say whether calls are to be valued from puts, by parity."""
        return False

    def black_variance(self) -> float:
        return -8 * math.log(np.sqrt(self.finals()).mean())

    def otm_prices(self, log_strikes: Floats, order: int) -> tuple[Floats, Floats]:
        """Return the prices with one standard error each. The density is smoothed over a tenth of the total vol."""
        finals, strikes, is_call = self.finals(), np.exp(log_strikes), log_strikes >= 0
        sides = np.where(is_call & (not self.has_heavy_tails), 1.0, -1.0)
        sums, by_parity = _option_sums(finals, strikes, sides) / finals.shape[1], is_call & (sides < 0)
        jets = [sums[0] + by_parity * (1 - strikes), -sides * strikes * sums[1] - by_parity * strikes]
        if order >= 2:
            width, calls = 0.1 * math.sqrt(self.black_variance()), np.ones_like(sides)
            below, above = (_option_sums(finals, strikes * math.exp(h), calls)[1] for h in (-width, width))
            jets.append(jets[1] + strikes * (below - above) / (2 * width * finals.shape[1]))
        stacked = np.array(jets[: order + 1])
        values = stacked.mean(axis=1)
        values[0] = np.maximum(values[0], 0.0)
        return values, stacked.std(axis=1) / math.sqrt(max(len(finals) - 1, 1))


def _option_sums(finals: Floats, strikes: Floats, sides: Floats) -> Floats:
    parts = effort.slices(len(strikes), _PAYOFF_WORK * finals.size)
    return np.concatenate([_sum_options(finals, strikes[part], sides[part]) for part in parts], axis=2)


class SimulatedDistribution(SampledDistribution):
    """This is the terminal distribution of any model with a sampler, drawn when it is first needed."""

    def __init__(self, sampler_on: Callable[[Floats, float], Sampler], horizon: Horizon, steps: float) -> None:
        self._sampler_on, self._horizon, self._steps = sampler_on, horizon, max(math.ceil(steps), 1)

    def finals(self) -> Floats:
        return self._sampled

    @cached_property
    def _sampled(self) -> Floats:
        if not self._horizon.time:
            return np.ones((1, 1))
        times = np.linspace(0.0, self._horizon.time, self._steps + 1)
        sampler = self._sampler_on(times, self._horizon.carry)
        source, finals = NoiseSource(times, sampler.drivers), []
        for number in range(_REPLICATES):
            effort.spend(_PATHS * self._steps)
            finals.append(np.hstack([sampler.sample(each).levels[-1] for each in source.replicate(0, number, _PATHS)]))
        return np.exp(finals)


@summing_kernel
def _sum_options(finals: Floats, strikes: Floats, sides: Floats) -> Floats:
    """Return the sum of the payoffs, and the number of paths that pay, by replicate and strike."""
    out = np.empty((2, len(finals), len(strikes)))
    for replicate in range(len(finals)):
        for at, strike in enumerate(strikes):
            total = paying = 0.0
            for i in range(finals.shape[1]):
                gain = sides[at] * (finals[replicate, i] - strike)
                total, paying = total + max(gain, 0.0), paying + (1.0 if gain > 0 else 0.0)
            out[0, replicate, at], out[1, replicate, at] = total, paying
    return out
