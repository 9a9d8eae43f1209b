"""A shift is a small change to the market or the model, under which a claim is valued again."""

import math
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from pricing.claims.base import Claim, Fixings
from pricing.claims.multi_asset import MultiAssetClaim
from pricing.market.resolved import ExpirySlice
from pricing.models.base import Model
from pricing.models.distribution import Horizon
from pricing.numerics.arrays import Floats

AnyModel = TypeVar("AnyModel", bound=Model)


class Shift(NamedTuple):
    """A shift lists what a bump changes. By default it changes nothing."""

    spot: float = 1.0  # a factor
    domestic: float = 0.0  # added to the continuous zero rates
    foreign: float = 0.0
    elapsed: float = 0.0  # years of model time by which every coming date draws nearer
    waited: float = 0.0  # years of calendar time by which every coming delivery does
    change: tuple[int, float] | None = None  # a position in the model's values, and what is added there
    leg: int | None = None  # the one whose Sᵢ `spot` moves, for a claim on several
    smoothing_width: float = 0.0
    coarse: bool = False  # continuous monitoring sees only every second grid point

    def model(self, model: AnyModel) -> AnyModel:
        """Return the model with the shifted value."""
        if self.change is None:
            return model
        values = model.values()
        values[self.change[0]] += self.change[1]
        return model.with_values(values)

    def expiry_slice(self, expiry: ExpirySlice) -> ExpirySlice:
        """Return an expiry with its times, its forward and its discount factors shifted."""
        if (self.elapsed or self.waited) and expiry.model_time:
            timing = replace(
                expiry.timing,
                calendar_time=max(expiry.calendar_time - self.waited, 0.0),
                model_time=expiry.model_time - self.elapsed,
                delivery_time=expiry.timing.delivery_time - self.waited,
            )
            expiry = expiry.market.slice_at(timing)
        delivery, gap = expiry.timing.delivery_time, self.domestic - self.foreign
        return replace(
            expiry,
            forward=expiry.forward * (self.spot if self.leg is None else 1.0) * math.exp(gap * delivery),
            discount=expiry.discount * math.exp(-self.domestic * delivery),
            foreign_discount=expiry.foreign_discount * math.exp(-self.foreign * delivery),
            carry=expiry.carry + (gap * delivery / expiry.model_time if expiry.model_time else gap),
        )

    def horizon(self, model: Model, expiry: ExpirySlice) -> Horizon:
        """Return the time and the carry at which the model is read for the shifted expiry."""
        return model.horizon(self.expiry_slice(expiry))

    def curves(self, claim: Claim, deliveries: Floats) -> tuple[Floats, Floats]:
        """Return the log forwards and the domestic discount factors at these times from the spot date."""
        market = claim.expiry.market
        domestic = market.domestic.growths_at(deliveries) + self.domestic * deliveries
        foreign = market.foreign.growths_at(deliveries) + self.foreign * deliveries
        return math.log(market.spot * self.spot) + domestic - foreign, np.exp(-domestic)

    def leg_forwards(self, claim: MultiAssetClaim) -> Floats:
        """Return the shifted forward of each of a claim's legs."""
        forwards = claim.leg_forwards(self.expiry_slice(claim.expiry))
        if self.leg is not None:
            forwards[self.leg] *= self.spot
        return forwards

    def aged(self, fixings: Fixings) -> Fixings:
        """Return the fixings once the shift's time has passed. Today's stays where it is."""
        is_coming = fixings.times > 0
        return Fixings(fixings.times - self.elapsed * is_coming, fixings.delivery_times - self.waited * is_coming)


BASE = Shift()
