"""What a price cannot be outside of, whatever the model, worked out from the request without the service's help."""

import math
from itertools import pairwise
from typing import NamedTuple

from scipy.special import ndtr

from pricing.market.expiry import SHORTEST_TIME
from tests.trials.extremes_cases import ON_LEGS

ROUNDING = 1e-9  # of the amounts that make up a price
STANDARD_ERRORS = 6  # a simulation strays further about once in a million
_DOUBTS = ("may exceed the estimate", "dynamics miss", "dynamics may miss")


class Rate(NamedTuple):
    """One exchange rate at one expiry. If `is_even`, forwards and discounts grow at one pace up to it."""

    spot: float
    forward: float
    discount: float
    is_even: bool = True

    @classmethod
    def flat(cls, market, years):
        years *= years >= SHORTEST_TIME
        domestic, foreign = market["rate_domestic"], market["rate_foreign"]
        return cls(market["spot"], market["spot"] * math.exp((domestic - foreign) * years), math.exp(-domestic * years))

    def over(self, other):
        """The cross of two rates against one currency."""
        return Rate(self.spot / other.spot, self.forward / other.forward, other.discount * other.forward / other.spot)

    def at_fixings(self, count):
        shares = [(at + 1) / count for at in range(count)]
        return [Rate(self.spot, self.spot * (self.forward / self.spot) ** s, self.discount**s) for s in shares]


class Bounds(NamedTuple):
    least: float
    most: float
    size: float  # against which rounding is judged

    def times(self, factor):
        return Bounds(*sorted((factor * self.least, factor * self.most)), abs(factor) * self.size)

    def excess(self, price, error):
        """By how much the price lies outside, once its error is allowed for."""
        return max(self.least - price, price - self.most) - error - ROUNDING * self.size


def _total(parts):
    return Bounds(*map(sum, zip(*parts, strict=True)))


def vanilla(option, forward, strike):
    """Undiscounted, on anything positive whose mean is the forward."""
    if option == "call":
        return Bounds(max(forward - strike, 0), forward + max(-strike, 0), forward + abs(strike))
    return Bounds(max(strike - forward, 0), max(strike, 0), forward + abs(strike))


def _digital(option, forward, strike, currency):
    """By Markov's inequality, under the measure of each currency."""
    if currency == "domestic":
        return Bounds(0, min(1, forward / strike) if option == "call" else 1, 1)
    return Bounds(0, forward if option == "call" else min(forward, strike), forward + strike)


def _asian(row, rate, strike):
    past = row["past_fixings"]
    forwards = [*past, *(each.forward for each in rate.at_fixings(row["fixings"]))]
    on_mean = vanilla(row["option"], sum(forwards) / len(forwards), strike)
    if not rate.is_even:
        return Bounds(0, strike if row["option"] == "put" else math.inf, on_mean.size)
    is_lower = row["average"] == "geometric" and row["option"] == "call"  # That mean is never the larger.
    return on_mean._replace(least=0) if is_lower else on_mean


def _tarf(row, rate, strike):
    if not rate.is_even:
        return Bounds(-math.inf, math.inf, 0)
    fixings, other = rate.at_fixings(row["fixings"]), "put" if row["option"] == "call" else "call"
    struck = list(zip(fixings, row.get("strikes") or [strike] * len(fixings), strict=True))
    gains = _total(vanilla(row["option"], each.forward, at).times(each.discount) for each, at in struck)
    losses = _total(vanilla(other, each.forward, at).times(each.discount * row["leverage"]) for each, at in struck)
    target = math.inf if row.get("final_payment") == "full" else row.get("target", math.inf)
    cap = target * max(each.discount for each in fixings)
    return Bounds(-losses.most, min(gains.most, cap), gains.size + losses.size)


def _exercisable(row, rate, strike):
    """Early exercise is worth no less than exercise at expiry, and no more than what is received, on its best day."""
    sign = 1 if row["option"] == "call" else -1
    gains = [sign * (rate.forward - strike) * rate.discount, *[0.0] * (row["type"] == "vanilla")]
    received = max(rate.spot, rate.forward * rate.discount) if sign > 0 else strike * max(1, rate.discount)
    size = rate.spot + strike + (rate.forward + strike) * rate.discount
    return Bounds(max(gains), received if rate.is_even else math.inf, size)


def black(option, forward, strike, deviation):
    """Return Black's undiscounted price, as bounds that meet."""
    least, _, size = vanilla(option, forward, strike)
    if deviation > 0:
        sign, middle = 1 if option == "call" else -1, math.log(forward / strike) / deviation
        foreign, domestic = (ndtr(sign * (middle + half)) for half in (deviation / 2, -deviation / 2))
        least = sign * (forward * foreign - strike * domestic)
    return Bounds(least, least, size)


def on_one_rate(row, result, rate):
    kind, strike, forward = row["type"], result["strike"], rate.forward
    is_foreign = row.get("payout_currency") == "foreign"
    unit = forward if is_foreign else 1.0
    match kind:
        case "strategy":
            legs = zip(row["legs"], result["legs"], strict=True)
            return _total(on_one_rate(leg, found, rate).times(leg["notional"]) for leg, found in legs)
        case "tarf":
            return _tarf(row, rate, strike)
        case "touch" if row.get("pay_at") == "hit":
            most = max(rate.spot if is_foreign else 1.0, unit * rate.discount)
            return Bounds(0, most if rate.is_even else math.inf, most)
        case "touch":
            found = Bounds(0, unit, unit)
        case "vanilla" | "forward" if "exercise" in row:
            return _exercisable(row, rate, strike)
        case "vanilla" if "vol" in row and result["time"] and result["engine"] != "monte_carlo":
            found = black(row["option"], forward, strike, row["vol"] * math.sqrt(result["time"]))
        case "vanilla":
            found = vanilla(row["option"], forward, strike)
        case "forward":
            gain = strike - forward if row.get("option") == "put" else forward - strike
            found = Bounds(gain, gain, forward + strike)
        case "digital":
            found = _digital(row["option"], forward, strike, row["payout_currency"])
        case "wedding_cake":
            size = max(map(abs, row["payouts"])) * (unit + is_foreign * max(row["levels"]))
            found = Bounds(unit * min(row["payouts"]), unit * max(row["payouts"]), size)
        case "barrier":
            _, most, size = vanilla(row["option"], forward, strike)
            found = Bounds(0, most + row.get("rebate", 0), size + row.get("rebate", 0))
        case "asian":
            found = _asian(row, rate, strike)
    return found.times(rate.discount)


def on_legs(row, result, rates):
    kind, strike, option = row["type"], result["strike"] or 0.0, row.get("option", "call")
    sign = 1 if option == "call" else -1
    rates = [rates[at] for at in row.get("legs", range(len(rates)))]
    if kind == "quanto":  # Its forward depends on the model.
        discount = rates[0].over(rates[1]).discount
        least, most = (max(-strike, 0), math.inf) if sign > 0 else (0, max(strike, 0))
        return Bounds(least, most, rates[0].forward + abs(strike)).times(discount)
    values = [weight * rate.forward for weight, rate in zip(row["weights"], rates, strict=True)]
    size = sum(map(abs, values)) + abs(strike)
    if kind == "rainbow":
        low, high = (max(values), sum(values)) if row["pick"] == "best" else (0, min(values))
        least = max(low - strike if sign > 0 else strike - high, 0)
        return Bounds(least, vanilla(option, high, strike).most, size).times(rates[0].discount)
    if kind != "basket":
        values[1] *= -1
    amounts = [sign * each for each in (*values, -strike)]
    return Bounds(max(sum(amounts), 0), sum(max(each, 0) for each in amounts), size).times(rates[0].discount)


def grid_faults(grid, rate):
    """Bounds, parity, and the signs of spreads and butterflies."""
    error, forward, discount = allowance(grid), rate.forward, rate.discount
    rows = list(zip(grid["strikes"], grid["calls"], grid["puts"], strict=True))

    def slack(strike):
        return 2 * error + ROUNDING * discount * (forward + strike)

    for strike, call, put in rows:
        for option, price in (("call", call), ("put", put)):
            if vanilla(option, forward, strike).times(discount).excess(price, error) > 0:
                yield f"the {option} at {strike} is out of bounds"
        if abs(call - put - discount * (forward - strike)) > slack(strike):
            yield f"parity fails at {strike}"
    for (_, call, put), (strike, next_call, next_put) in pairwise(rows):
        if max(next_call - call, put - next_put) > slack(strike):
            yield f"a spread up to {strike} is negative"
    for (low, first, _), (middle, second, _), (high, third, _) in zip(rows, rows[1:], rows[2:], strict=False):
        if high > low and second - (first + (third - first) * (middle - low) / (high - low)) > slack(high):
            yield f"the butterfly at {middle} is negative"
    if min(grid["density"]) < 0:
        yield "the density is negative"


def allowance(result):
    """Return how far a price may be from the truth, by its own account."""
    return result["error_estimate"] * (STANDARD_ERRORS if result["engine"] == "monte_carlo" else 1)


def is_doubted(warnings):
    """Say whether one of a price's warnings is that its error estimate may not hold."""
    return any(doubt in warning for warning in warnings for doubt in _DOUBTS)


def of_row(row, result, rates):
    if row["type"] in ON_LEGS:
        return on_legs(row, result, rates)
    if len(rates) > 1 and row["pair"] == "EURGBP":
        return on_one_rate(row, result, rates[0].over(rates[1]))
    if len(rates) > 1 and row["pair"] == "USDGBP":
        return on_one_rate(row, result, rates[1]._replace(spot=1, forward=1).over(rates[1]))
    return on_one_rate(row, result, rates[0])


def price_fault(row, result, rates):
    allowed, price, error = of_row(row, result, rates), result["price"], result["error_estimate"]
    if error < 0 or allowed.excess(price, allowance(result)) > 0:
        return f"{price:.10g} ± {error:.2g} is outside {allowed.least:.10g} to {allowed.most:.10g}"
    return None
