"""A price per unit, turned into the styles in which the market quotes it."""

from pricing.instruments.claims import PayoutCurrency
from pricing.market.joint import JointMarket
from pricing.market.resolved import ResolvedMarket
from pricing.valuation.results import Premium


class PremiumStyles:
    def __init__(self, market: ResolvedMarket) -> None:
        pair = market.pair
        self._spot, self._pip = market.spot, market.pip
        self.currency, self._is_a_rate = market.currency, not isinstance(market, JointMarket)
        self._market_currency = pair.premium_currency if pair else market.currency
        self._market_rate = market.spot if pair and pair.premium_adjusted else 1.0
        self._foreign_pip = pair.foreign.pip if pair else None

    def of(self, price: float, notional: float, strike: float | None, payout: PayoutCurrency | None) -> Premium:
        amount = price * notional
        money = (amount, self.currency, amount / self._market_rate, self._market_currency)
        if not self._is_a_rate:
            return Premium(*money, None, None, None, None, None)
        if payout:
            return Premium(*money, None, None, None, None, 100 * price / (self._spot if payout == "foreign" else 1.0))
        return Premium(
            *money,
            price / self._pip if self._pip else None,
            price / (self._spot * strike * self._foreign_pip) if strike and self._foreign_pip else None,
            100 * price / strike if strike else None,
            100 * price / self._spot,
            None,
        )
