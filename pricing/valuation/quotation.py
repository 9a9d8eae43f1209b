"""This module states a price as one says it to a counterparty: its Black value, its delta and a two-way price."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from pricing.claims.european import EuropeanClaim
from pricing.engines.european.exact import otm_prices_of
from pricing.errors import PricingError
from pricing.instruments import Strategy
from pricing.instruments.base import Instrument, OnOneRate
from pricing.instruments.vanilla import Vanilla
from pricing.market.deltas import DeltaRule
from pricing.market.quotes import sign_of
from pricing.market.resolved import ExpirySlice
from pricing.risk.greeks import Greeks
from pricing.risk.quotes import QuoteRisk
from pricing.valuation.context import Context
from pricing.valuation.results import Quotation, Valuation

_NO_VOL = 1e-12  # a total vol that gives the delta of an option with no time value


class _Leg(NamedTuple):
    """A leg is one of the single trades in an instrument, with its strike as a number."""

    instrument: Instrument
    ratio: float  # its foreign notional for each unit of the whole


def quotation_of(
    context: Context, instrument: Instrument, valuation: Valuation, value_of: Callable[[Instrument], Valuation]
) -> Quotation:
    """Return the Black value of a priced trade, and the delta that is exchanged with it, where it has them."""
    legs = list(_legs(instrument, valuation, 1.0))
    trades = [(leg.instrument, leg.ratio) for leg in legs if isinstance(leg.instrument, OnOneRate)]
    if len(trades) < len(legs):
        return Quotation(None, None, None)
    try:
        black_price = math.fsum(ratio * value_of(_at_atm_vol(context, trade)).price for trade, ratio in trades)
    except PricingError as error:  # The trade itself has been priced, and nothing in it is at fault.
        black_price = None
        valuation.warnings.append(f"There is no Black price, since {error.message.partition('; ')[0]}.")
    deltas = [ratio * delta for trade, ratio in trades if (delta := _quoted_delta(context, trade)) is not None]
    if len(deltas) < len(trades) or len({trade.pair for trade, _ in trades} - {None}) > 1:
        return Quotation(black_price, None, None)
    delta = math.fsum(deltas)
    return Quotation(black_price, delta, 0.0 - delta * instrument.foreign_notional(valuation.strike))


def half_spread(greeks: Greeks | None, quote_risk: QuoteRisk) -> tuple[float | None, list[str]]:
    """Return half the cost of crossing each ATM quote's spread for the trade's risk to it, and any warning."""
    if greeks is None or greeks.quotes is None:
        return None, ["There is no bid or offer, since the trade has no risk by quote."]
    risks = [(abs(float(row["atm"])), quote) for row, quote in zip(greeks.quotes, quote_risk.quotes, strict=True)]
    lacking = ", ".join(str(quote.expiry) for risk, quote in risks if risk and quote.spread is None)
    warnings = [f"The bid and offer leave out the risk to the quotes with no spread: {lacking}."] if lacking else []
    return math.fsum(risk * (quote.spread or 0.0) for risk, quote in risks) / 2, warnings


def _legs(instrument: Instrument, valuation: Valuation, ratio: float) -> Iterator[_Leg]:
    if isinstance(instrument, Strategy):
        for leg, own in zip(instrument.full_legs(), valuation.legs or (), strict=True):
            yield from _legs(leg, own, ratio * leg.foreign_notional(own.strike))
    elif isinstance(getattr(instrument, "strike", None), str):
        yield _Leg(instrument.model_copy(update={"strike": valuation.strike}), ratio)
    else:
        yield _Leg(instrument, ratio)


def _at_atm_vol(context: Context, trade: OnOneRate) -> OnOneRate:
    located = context.for_pair(trade.pair, trade.is_dated)
    expiry = trade.expiry_slice(located)
    total_vol = _total_vol(located, expiry, located.strike("ATM", None, expiry))
    return trade.model_copy(update={"vol": total_vol / math.sqrt(expiry.vol_time) if expiry.model_time else 0.0})


def _quoted_delta(context: Context, trade: OnOneRate) -> float | None:
    """Return a European vanilla's Garman-Kohlhagen delta at its implied vol, by the conventions, or else None."""
    if not isinstance(trade, Vanilla):
        return None
    claim = trade.resolve(trade.locate(context))
    if not isinstance(claim, EuropeanClaim) or claim.strike is None:
        return None
    located, expiry, sign = context.of(claim.expiry.market), claim.expiry, sign_of(trade.option)
    rule = DeltaRule(located.bound.conventions(expiry), expiry.foreign_discount)
    total_vol = _total_vol(located, expiry, claim.strike)
    return sign * float(rule.delta(sign, np.log([claim.strike / expiry.forward]), np.array([total_vol]))[0])


def _total_vol(context: Context, expiry: ExpirySlice, strike: float) -> float:
    """Return the implied total vol at a strike, on the smile on which strikes by delta are found."""
    if not expiry.model_time:
        return _NO_VOL
    if context.bound.is_lognormal(expiry):
        return context.bound.total_vol(expiry) or _NO_VOL
    prices = otm_prices_of(context.bound.distribution(expiry), np.log([strike / expiry.forward]))
    return found if (found := float(prices.implied_total_vols()[0])) > 0 else _NO_VOL
