"""Abdulsalam: variance gamma against Garman-Kohlhagen on USDINR."""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np

import pricing
from benchmarks.papers import ecb
from benchmarks.papers.page import prose, table

_HIS_VG = {"sigma": 0.1044, "nu": 0.211, "theta": -0.00118}  # Table 2, the period of high volatility
_FIRST_MONDAY, _WEEKS = date(2011, 9, 5), 12
_RATES = {"pair": "USDINR", "rate_domestic": 0.08, "rate_foreign": 0.005}
_WEEKLY_DRIFT, _TRADE_NOISE = 0.04, 0.02  # deviations of log sigma, and of a trade's log price
_SETTINGS = {"objective": "log_price", "loss": "absolute"}
_MODELS: tuple[tuple[str, str, dict[str, float], str], ...] = (
    ("Garman-Kohlhagen", "gk", {}, "0.244"),
    ("Symmetric VG", "vg", {"theta": 0}, ""),
    ("VG", "vg", {}, "0.058"),
)


def _week(monday: date, sigma: float, random: np.random.Generator) -> pricing.Snapshot:
    """Calls traded on each day of one week, at that day's spot."""
    history = ecb.history("USDINR", str(monday), str(monday + timedelta(4)))
    model = pricing.model_from({"type": "vg", **_HIS_VG, "sigma": sigma})
    trades = []
    for day, spot in zip(history.dates or (), history.spots, strict=True):
        market = pricing.Market.model_validate({**_RATES, "spot": spot, "valuation_date": day})
        for expiry in ("2W", "1M", "2M"):
            for moneyness in (0.99, 1.0, 1.015, 1.03):
                terms = {"option": "call", "strike": round(4 * spot * moneyness) / 4, "expiry": expiry}
                fair = pricing.price(market, model, pricing.instrument_from({"type": "vanilla", **terms})).price
                traded = fair * np.exp(_TRADE_NOISE * random.standard_normal())
                trades.append({**terms, "price": traded, "valuation_date": day, "spot": spot})
    return pricing.Snapshot.model_validate({"market": market, "options": trades})


def section() -> Iterator[str]:
    random = np.random.default_rng(2011)
    sigmas = _HIS_VG["sigma"] * np.exp(_WEEKLY_DRIFT * random.standard_normal(_WEEKS).cumsum())
    weeks = [_week(_FIRST_MONDAY + timedelta(7 * at), sigma, random) for at, sigma in enumerate(sigmas)]
    candidates = [
        pricing.Candidate.model_validate({"model": model, "label": label, "settings": {**_SETTINGS, "fixed": fixed}})
        for label, model, fixed, _ in _MODELS
    ]
    yield "## Abdulsalam: variance gamma on USDINR"
    yield prose(f"""**On simulated trades**, since his are not printed: {_WEEKS} weeks of calls at the ECB's spots from
        September 2011, priced by VG with his Table 2's parameters. Its σ wanders by {_WEEKLY_DRIFT:.0%} a week, and
        each price has {_TRADE_NOISE:.0%} of noise. As in the paper, each week is fitted on absolute log errors and
        prices the next. VG made these prices, so its win shows that the test finds the right model, and nothing about
        the rupee. Figures are mean absolute percentage errors, as decimals.""")
    rows = []
    for (label, _, _, his), result in zip(_MODELS, pricing.compare(candidates, weeks).results, strict=True):
        assert result.in_sample, result.failures
        assert result.out_of_sample, result.failures
        rows.append((label, his or "not given", f"{result.out_of_sample.mape:.3f}", f"{result.in_sample.mape:.3f}"))
    yield table(("Model", "His, next week", "Ours, next week", "Ours, same week"), rows)
    yield prose("""**The paper is wrong** in its closed form, equation 10, which among other slips discounts the strike
        at the foreign rate. We price from the characteristic function.""")
