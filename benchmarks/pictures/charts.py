"""Each chart of the manual is a function that prices with the library and returns a figure."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

import numpy as np
from plotly.graph_objects import Figure
from plotly.subplots import make_subplots

import pricing
from benchmarks.fit import EXAMPLE

_MARKET = pricing.Market(**EXAMPLE["market"])
_QUOTES = [pricing.Quote(**quote) for quote in EXAMPLE["quotes"]]
_SPOT: float = EXAMPLE["market"]["spot"]
_BLUE, _GREEN, _ORANGE = "#2a6fb0", "#3a8a4a", "#c0552a"


def smiles() -> Figure:
    """Chart the example's quotes at three expiries, beside two models that were each fitted to all seven."""
    expiries = ("1M", "1Y", "5Y")
    figure = _panels(expiries, "Strike", "Implied vol, %")
    fits = {name: pricing.calibrate(name, _MARKET, quotes=_QUOTES) for name in ("svj", "nig")}
    report: Any = fits["svj"].fit
    for panel, expiry in enumerate(expiries, 1):
        marks = [point for point in report.points if point.expiry == expiry]
        quoted = [point.strike for point in marks]
        strikes = np.linspace(min(quoted), max(quoted), 41).tolist()
        for (name, fit), colour in zip(fits.items(), (_BLUE, _ORANGE), strict=True):
            vols = pricing.price_grid(_MARKET, fit.model, expiry, strikes=strikes).implied_vols
            _add(figure, panel, name, colour, strikes, _percent(vols))
        _add(figure, panel, "Quotes", "black", quoted, _percent([point.market_vol for point in marks]), mode="markers")
    return figure


def business_time() -> Figure:
    """Chart the ATM vol of each weekday's expiry, on a surface whose only quotes are 10% at one and three weeks."""
    today = date(2027, 3, 3)
    days = [day for ahead in range(1, 22) if (day := today + timedelta(ahead)).weekday() < 5]
    model = pricing.model_from({"type": "surface", "quotes": [{"expiry": each, "atm": 0.1} for each in ("1W", "3W")]})
    event = {"date": "2027-03-18", "weight": 3}
    figure = _panels([""], "Expiry, in March 2027", "ATM vol, %")
    for name, colour, weights in (
        ("Calendar time", "gray", False),
        ("Default weights", _BLUE, {}),
        ("With a weight of 3 on Thursday the 18th", _ORANGE, {"events": [event]}),
    ):
        market = pricing.Market(
            pair="EURUSD", spot=1.08, valuation_date=today, rate_domestic=0.04, rate_foreign=0.02, day_weights=weights
        )
        calls = [{"type": "vanilla", "option": "call", "strike": "ATM", "expiry": str(day)} for day in days]
        vols = [_price(market, model, call).implied_vol for call in calls]
        _add(figure, 1, name, colour, days, _percent(vols), mode="lines+markers")
    return figure.update_xaxes(tickformat="%a %-d", tickvals=[day for day in days if day.weekday() in (0, 4)])


def mixing() -> Figure:
    """Chart each one-year touch's price under `lsv` less its Black value, against that value."""
    fit = pricing.calibrate("lsv", _MARKET, quotes=_QUOTES)
    black = pricing.model_from({"type": "gk", "vol": next(each.atm for each in _QUOTES if each.expiry == "1Y")})
    figure = _panels(["Lower level", "Upper level"], "Black value, % of payout", "Price less Black value, % of payout")
    for panel, (side, sign) in enumerate((("lower", -1), ("upper", 1)), 1):
        levels = (_SPOT * np.exp(sign * np.geomspace(0.002, 0.4, 30))).tolist()
        touches = [{"type": "touch", "pays": "touch", "expiry": "1Y", side: level} for level in levels]
        plain = _percent([_price(fit.market, black, touch).price for touch in touches])
        for share, colour in ((0.0, _BLUE), (0.7, _GREEN), (1.0, _ORANGE)):
            model = fit.model.model_copy(update={"mixing": share})
            prices = _percent([_price(fit.market, model, touch).price for touch in touches])
            _add(figure, panel, f"Mixing {share:g}", colour, plain, prices - plain)
    return figure.update_yaxes(zeroline=True, matches="y")


def gamma() -> Figure:
    """Chart a knock-out's gamma against the spot, on a grid and by simulation, under `heston`."""
    settings = pricing.FitSettings(piecewise=[])
    model = pricing.calibrate("heston", _MARKET, quotes=_QUOTES, settings=settings).model
    call = {"type": "barrier", "option": "call", "strike": 1.26, "upper": 1.35, "knock": "out", "expiry": "3M"}
    figure = _panels([""], "Spot", "Gamma")

    def valued(spots: Sequence[float], engine: Any) -> list[Any]:
        markets = [_MARKET.model_copy(update={"spot": spot}) for spot in spots]
        return [_price(market, model, call, greeks=True, engine=pricing.Engine(type=engine)) for market in markets]

    spots = np.linspace(1.18, 1.348, 43).tolist()
    _add(
        figure, 1, "finite_difference", _BLUE, spots, [each.greeks.gamma for each in valued(spots, "finite_difference")]
    )
    drawn = valued(spots[::3], "monte_carlo")
    bars = {"array": [2 * each.details["gamma_error"] for each in drawn], "thickness": 1}
    gammas = [each.greeks.gamma for each in drawn]
    _add(figure, 1, "monte_carlo, ± 2 standard errors", _ORANGE, spots[::3], gammas, mode="markers", error_y=bars)
    return figure


CHARTS = {"smiles": smiles, "business-time": business_time, "mixing": mixing, "gamma": gamma}


def _price(market: pricing.Market, model: Any, trade: dict[str, Any], **options: Any) -> pricing.Valuation:
    return pricing.price(market, model, pricing.instrument_from(trade), **options)


def _percent(values: Any) -> Any:
    return 100 * np.array(values, dtype=float)


def _panels(titles: Sequence[str], x_title: str, y_title: str) -> Figure:
    """Return a figure of empty panels, side by side."""
    figure = make_subplots(cols=len(titles), subplot_titles=titles)
    figure.update_layout(
        template="simple_white",
        width=760,
        height=320,
        font={"family": "sans-serif", "size": 12},
        margin={"l": 60, "r": 20, "t": 30, "b": 10},
        legend={"orientation": "h", "x": 0.5, "xanchor": "center", "y": -0.25},
        yaxis_title=y_title,
    )
    return figure.update_annotations(font_size=13).update_xaxes(title=x_title).update_yaxes(showgrid=True)


def _add(figure: Figure, panel: int, name: str, colour: str, x: Any, y: Any, mode: str = "lines", **style: Any) -> None:
    """Add a series to a panel. The legend names only those of the first."""
    figure.add_scatter(
        x=x, y=y, name=name, mode=mode, marker_color=colour, showlegend=panel == 1, row=1, col=panel, **style
    )
