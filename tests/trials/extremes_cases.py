"""Hypothesis strategies for requests that are legal, but extreme.

Each number is usual, on a bound, or anywhere between in size. One that depends on others is drawn inside the room that
they leave, so that most requests are priced and not refused.
"""

import math
import random
from datetime import date, timedelta
from functools import cache

from hypothesis import strategies as st

from pricing.models import MODELS

AT_EXPIRY = ("vanilla", "forward", "digital", "wedding_cake")
ON_PATHS = ("barrier", "touch", "asian", "tarf")
ON_LEGS = ("exchange", "spread", "basket", "rainbow", "quanto")
MARKED = ("surface", "lsv")
TODAY = date(2026, 3, 18)
LEAST, MOST = 1e-12, 1e12

_GRAIN = 2**16


@cache
def _positions(count):
    return st.sampled_from(range(count)) if count <= _GRAIN else st.integers(0, count - 1)


def legal_level(value):
    return min(max(value, LEAST), MOST)


class Draws:
    def __init__(self, position, is_mild=False):
        self._position = position  # a count ↦ a whole number under it
        self._is_mild = is_mild

    def many(self, is_mild=False):
        """Return a quicker source of draws, since Hypothesis takes longer to draw a batch than the service to price it.

        A mild source keeps most numbers near their usual size: a grid declines a model that is extreme all over.
        """
        return Draws(random.Random(self._position(_GRAIN**2)).randrange, is_mild)

    def pick(self, *choices):
        return choices[self._position(len(choices))]

    def one_in(self, count):
        return self._position(count) == count - 1

    def between(self, least, most):
        return least + (most - least) * self._position(_GRAIN) / (_GRAIN - 1)

    def size(self, least, most):
        return min(max(math.exp(self.between(math.log(least), math.log(most))), least), most)

    def number(self, usual, least, most):
        if self._is_mild and not self.one_in(6):
            return min(max(usual * self.size(0.2, 5), least), most)
        match self.pick("usual", "usual", "near", "near", "near", "anywhere", "least", "most"):
            case "near":
                return min(max(usual * self.size(0.01, 100), least), most)
            case "anywhere":
                return self.size(max(least, LEAST), most) * (self.pick(1, -1) if least < 0 else 1)
            case name:
                return {"usual": usual, "least": least, "most": most}[name]

    def within(self, least, most):
        """Strictly inside, and often very near an end."""
        share = self.pick(0.5, self.between(0.01, 0.99), (edge := self.size(1e-9, 0.1)), 1 - edge)
        return least + (most - least) * share

    def correlation(self):
        if self._is_mild and not self.one_in(6):
            return self.between(-0.9, 0.9)
        return self.pick(0.0, self.within(-1, 1), self.within(-1, 1), -1.0, 1.0)


def _gk(d):
    return {"vol": d.number(0.1, 0, 3)}


def _nig(d):
    alpha = 0.5 + d.number(20, 1e-3, 1e8 - 1)
    return {"alpha": alpha, "beta": d.within(-alpha, alpha - 1), "delta": d.number(min(alpha / 100, 1e8), LEAST, 1e8)}


def _esscher_nig(d):
    alpha = 0.5 + d.number(150, 1e-3, 1e8 - 1)
    delta = d.number(min(alpha * 4e-5, 1e4), 1e-9, 1e4)
    # The root exists only for a drift within this of the carry.
    mu = min(delta * math.sqrt(2 * alpha - 1), 1e4) * d.pick(0, 0.01, d.within(-1, 1))
    periods = d.number(252, 0.01, 1e6)
    return {"alpha": alpha, "beta": d.within(-alpha, alpha), "delta": delta, "mu": mu, "periods_per_year": periods}


def _meixner(d):
    alpha = d.number(0.1, 1e-8, 6.28)
    return {"alpha": alpha, "beta": d.within(-math.pi, math.pi - alpha), "delta": d.number(2, LEAST, MOST)}


def _vg(d):
    sigma, nu = d.number(0.1, 1e-8, 3), d.number(0.2, LEAST, 1000)
    room = 1 / nu - sigma**2 / 2
    return {"sigma": sigma, "nu": nu, "theta": min(d.number(-0.05, -100, 100), room - d.size(1e-6, 1) / nu)}


def _jumps(d):
    return {
        "jump_intensity": d.number(1, 0, 1e4),
        "jump_mean": d.number(-0.02, -3, 3),
        "jump_vol": d.number(0.04, 0, 3),
    }


def _heston(d, more=lambda _: {}):
    def period():
        found = {"kappa": d.number(1.5, 0, 1e4), "theta": d.number(0.01, 0, 9), "xi": d.number(0.3, 0, 100)}
        return found | {"rho": d.correlation()} | more(d)

    fields = period()
    if d.one_in(4):
        fields = {name: [fields[name], later] for name, later in period().items()} | {"breaks": [d.size(1e-6, 50)]}
    return {"v0": d.number(0.01, 0, 9), **fields}


def _svj(d):
    return _heston(d, _jumps)


def _garch(d):
    premium, leverage = d.pick(0, d.number(0.05, -50, 50)), d.pick(0, d.number(0.3, -50, 50))
    persistence, share = d.within(0, 1), d.pick(0.05, 0, 1, d.within(0, 1))
    alpha = d.number(2, 1e-4, 1e4)
    shocks = d.pick(
        {"type": "normal"},
        {"type": "nig", "alpha": alpha, "beta": d.within(-alpha, alpha), "delta": d.number(2, 1e-4, 1e4)},
        {"type": "meixner", "alpha": alpha, "beta": d.within(-3.14, 3.14), "delta": d.number(1, 1e-4, 1e4)},
    )
    return {
        "omega": d.number(1e-6, 0, 1),
        "alpha": persistence * share / (1 + (premium + leverage) ** 2),
        "beta": persistence * (1 - share),
        "risk_premium": premium,
        "leverage": leverage,
        "h0": d.number(4e-5, LEAST, 1),
        "innovations": shocks,
    }


def _as_declared(d, name):
    declared = {key: MODELS[name].declared(key) for key in MODELS[name].parameter_names}
    return {key: d.number(own.example, max(own.lower, -MOST), min(own.upper, MOST)) for key, own in declared.items()}


def _surface(d):
    quotes, level = [], d.number(0.1, 1e-3, 1)
    for expiry in sorted({d.size(1e-3, 30) for _ in range(d.pick(1, 2, 4))}):
        atm = d.size(1e-3, 1) if d.one_in(5) else level * d.size(0.8, 1.25)
        wings = {"rr25": d.pick(-1, 1) * atm * d.size(1e-3, 1), "bf25": atm * d.size(1e-3, d.pick(0.1, 0.1, 1))}
        quotes.append({"expiry": expiry, "atm": atm, "spread": atm / 20, **d.pick({}, wings, wings, wings)})
    return {"quotes": quotes}


def _lsv(d):
    variance = _heston(d)
    return _surface(d) | variance | {"v0": max(variance["v0"], 1e-8), "mixing": d.pick(0, 0.7, 1, d.within(0, 1))}


# Those whose parameters limit each other, or have periods. Any other is drawn from its declaration.
_BY_HAND = {
    "esscher_nig": _esscher_nig,
    "nig": _nig,
    "meixner": _meixner,
    "vg": _vg,
    "heston": _heston,
    "svj": _svj,
    "garch": _garch,
    "surface": _surface,
    "lsv": _lsv,
}


def single_model(d, name, years):
    fields = _BY_HAND[name](d) if name in _BY_HAND else _as_declared(d, name)
    if name == "garch":  # It takes a step a period, and many steps are only slow.
        fields["periods_per_year"] = min(d.number(252, 1, 1e5), max(1, 30 / max(years, 1e-9)))
    return {"type": name, **fields}


def joint_model(d, name, count):
    legs = [{"multi_gk": _gk, "multi_nig": _nig}.get(name, _vg)(d) for _ in range(count)]
    model = {"type": name, "legs": legs, "rho": max(d.correlation(), -1 / (count - 1))}
    if name in ("multi_vg", "multi_nig"):
        own = [leg.get("nu") or 1 / (leg["delta"] * math.sqrt(leg["alpha"] ** 2 - leg["beta"] ** 2)) for leg in legs]
        model["nu0"] = min(max(own) * d.pick(1 + 1e-9, 1.5, d.size(1.001, 1e6)), MOST)
    return model


def _rate(d):
    return d.pick(0.03, 0.0, d.between(-0.02, 0.15), d.number(0.03, -2, 2))


def flat_market(d):
    spot = d.number(1.2, LEAST, MOST)
    return {"spot": spot, "valuation_date": str(TODAY), "rate_domestic": _rate(d), "rate_foreign": _rate(d)}


def _years(d):
    return d.pick(1.0, 0.0, 1 / 365, 50.0, d.size(1e-12, 1e-2), d.size(1e-2, 50), d.size(1e-2, 5), d.size(1e-2, 5))


def dated_market(d):
    """Return a market on a pair, which may have a curve, day weights and a time of day."""
    market = flat_market(d) | {"pair": d.pick("EURUSD", "USDJPY", "USDTRY", "USDCAD", "EURGBP")}
    if d.one_in(3):
        market["rate_basis"] = d.pick("continuous", "annual", "money_market")
        market["rate_domestic"] = [{"expiry": each, "rate": max(_rate(d), -0.9)} for each in ("1W", "1Y", "30Y")]
    if d.one_in(2):
        events = [{"date": day_at(days), "weight": d.number(3, 0, 1000)} for days in d.pick((), (1,), (0, 1, 2, 30))]
        weights = {"weekend": d.number(0.05, 0, 1000), "holiday": d.number(0.5, 0, 1000), "events": events}
        market["day_weights"] = d.pick({}, weights, weights | {"weekend": 0, "holiday": 0})
    if d.one_in(3):
        market["valuation_time"] = time_of_day(d)
    return market


def time_of_day(d):
    return d.pick("00:00", "05:59", "08:30", "13:59", "14:00", "14:01", "23:59")  # The cuts are at 6, 14 and 16.


def day_at(days):
    return str(TODAY + timedelta(days))


def market_and_expiry(d):
    """Return a market, an expiry, and roughly the years to it."""
    years = _years(d)
    if not d.one_in(3):
        return flat_market(d), years, years
    market, day = dated_market(d), (day_at(int(years * 365)), years)
    return market, *d.pick(day, day, ("ON", 1 / 365), ("1W", 0.02), ("3M", 0.25), ("10Y", 10), ("49Y", 49))


def near(d, spot):
    match d.pick("near", "near", "close", "far", "spot", "anywhere"):
        case "anywhere":
            return d.number(spot, LEAST, MOST)
        case kind:
            width = {"near": 0.3, "close": 1e-4, "far": 5, "spot": 0}[kind]
            return legal_level(spot * math.exp(d.between(-width, width)))


def _barriers(d, spot):
    lower, upper = legal_level(spot / (1 + d.size(1e-9, 100))), legal_level(spot * (1 + d.size(1e-9, 100)))
    levels = d.pick({"upper": upper}, {"lower": lower}, {"lower": lower, "upper": upper}, {"lower": near(d, spot)})
    return levels | {"monitoring": d.pick("continuous", "continuous", "expiry", 1, 4)}


def window(d, years):
    start, end = sorted(years * d.within(0, 1) for _ in range(2))
    return d.pick({"start": start}, {"end": end}, {"start": start, "end": end})


def kiko(d):
    return d.pick({"lower": "in", "upper": "out"}, {"lower": "out", "upper": "in"})


def _tarf_terms(d, fields, spot):
    terms = {"target": d.number(legal_level(spot / 10), LEAST, MOST)} if not d.one_in(4) else {}
    losing, gaining = sorted((near(d, spot), near(d, spot)), reverse=fields["option"] == "put")
    optional = {"knock_in": losing, "knock_out": gaining, "target_count": d.pick(1, 2, 5000)}
    terms |= {name: value for name, value in optional.items() if d.one_in(4)}
    if d.one_in(4):
        terms |= {"strike": None, "strikes": [near(d, spot) for _ in range(fields["fixings"])]}
    return terms | {"leverage": d.pick(1, 2, 0, 100), "final_payment": d.pick("capped", "full", "none")}


def on_one_rate(d, kind, spot, expiry):
    if kind == "strategy":
        legs = [on_one_rate(d, d.pick("vanilla", "forward"), spot, expiry) for _ in range(2)]
        return {"type": kind, "legs": legs}
    fields = {"type": kind, "expiry": expiry, "notional": d.pick(1, -1e6, 1e18, 1e-9, 0)}
    if kind not in ("wedding_cake", "touch"):
        named = ("ATMF", "ATM") if kind == "forward" else ("ATMF", "ATM", "25D", "1D")
        fields["strike"] = d.pick(*named) if d.one_in(12) else near(d, spot)
    if kind not in ("wedding_cake", "touch", "forward"):
        fields["option"] = d.pick("call", "put")
    if kind in ("digital", "wedding_cake", "touch"):
        fields["payout_currency"] = d.pick("domestic", "foreign")
    if kind in ("asian", "tarf"):
        fields["fixings"] = d.pick(4, 1, 2, 12)
    match kind:
        case "wedding_cake":
            levels = sorted({near(d, spot), near(d, spot)})
            fields |= {"levels": levels, "payouts": [d.number(1, -MOST, MOST) for _ in range(len(levels) + 1)]}
        case "barrier":
            fields |= _barriers(d, spot) | {"knock": d.pick("out", "in"), "rebate": d.pick(0, 0, 0, spot, MOST)}
            if "lower" in fields and "upper" in fields and d.one_in(2):
                fields["knock"] = kiko(d)
        case "touch":
            fields |= _barriers(d, spot)
            fields |= d.pick({"pays": "touch"}, {"pays": "no_touch"}, {"pays": "touch", "pay_at": "hit"})
        case "asian":
            fields |= {"average": d.pick("arithmetic", "geometric"), "past_fixings": d.pick([], [], [near(d, spot)])}
        case "tarf":
            fields |= _tarf_terms(d, fields, spot)
    return fields


def on_legs(d, kind, spots, expiry):
    fields = {"type": kind, "expiry": expiry}
    if kind in ("exchange", "spread", "quanto"):
        fields["legs"] = d.pick([0, 1], [1, 0])
        spots = [spots[at] for at in fields["legs"]]
    if kind != "quanto":
        signs = (1, 1, -1) if kind == "basket" else (1,)
        fields["weights"] = [d.pick(*signs) * near(d, legal_level(1 / spot)) for spot in spots]
    if kind != "exchange":
        usual = spots[0] if kind == "quanto" else 1.0
        fields |= {"option": d.pick("call", "put"), "strike": d.pick(near(d, usual), "ATMF", 0, -near(d, usual))}
    if kind == "rainbow":
        fields["pick"] = d.pick("best", "worst")
    return fields


def _simulation(d, years):
    """Few paths and steps, which is both quick and hard."""
    return {
        "type": "monte_carlo",
        "paths": d.pick(256, 64, 1024, 2048),
        "steps_per_year": min(max(1, d.pick(4, 16) / max(years, 1e-9)), 1e5),
        "seed": d.pick(1, 0, 2**63 - 1, int(d.between(2, 1e6))),
        "sampling": d.pick("bridge", "bridge", "sequential"),
    }


_ENGINES = {"garch": ("monte_carlo",), "surface": (None,), "lsv": (None, None, "monte_carlo")}


def batch(d, name):
    market, expiry, years = market_and_expiry(d)
    body = {"market": market, "model": single_model(d, name, years), "greeks": d.one_in(6)}
    # Left to the service, anything that needs paths would get a great many.
    engine = d.pick(*_ENGINES.get(name, (None, "quadrature", "fft", "monte_carlo", "monte_carlo")))
    kinds = ("vanilla", "forward", "strategy") if engine == "fft" else ("vanilla", *AT_EXPIRY, "strategy")
    if engine == "monte_carlo":
        kinds += ON_PATHS * 2
    elif name == "gk" and engine is None and d.pick(True, True, False):
        engine, kinds = "analytic", (*kinds, "barrier", "touch", "barrier", "touch")
    if engine not in ("fft", "monte_carlo") and name not in MARKED:
        kinds += ("asian",)
    if engine:
        body["engine"] = _simulation(d, years) if engine == "monte_carlo" else {"type": engine}
    count = (3 if body["greeks"] else 16) if engine == "monte_carlo" else (16 if body["greeks"] else 96)
    d = d.many()
    rows = body["instruments"] = [on_one_rate(d, d.pick(*kinds), market["spot"], expiry) for _ in range(count)]
    for row in rows:
        if engine != "monte_carlo":
            row |= {name: value for name, value in _WITH_A_FORMULA.items() if name in row}
        elif row.get("monitoring") in ("continuous", 4) and d.one_in(3):
            row["window"] = window(d, years)
        if isinstance(expiry, str) and d.one_in(3):
            row["cut"] = d.pick("TOK", "WMR")
        if row["type"] in AT_EXPIRY and d.one_in(12):
            row["vol"] = d.number(0.1, 0, 3)
    return body


_WITH_A_FORMULA = {"average": "geometric", "monitoring": "continuous"}


def _several(d, name):
    count = d.pick(2, 2, 2, 3)
    markets = [flat_market(d) | {"pair": pair} for pair in ("EURUSD", "GBPUSD", "AUDUSD")[:count]]
    for market in markets:
        market["rate_domestic"] = markets[0]["rate_domestic"]
    return {"markets": markets, "model": joint_model(d, name, count)}, _years(d)


def joint_batch(d, name):
    body, years = _several(d, name)
    spots = [market["spot"] for market in body["markets"]]
    is_simulated = len(spots) > 2 or not d.one_in(3)
    body["greeks"] = is_simulated and d.one_in(6)
    if is_simulated:
        body["engine"] = _simulation(d, years)

    d = d.many()

    def row():
        if not d.one_in(4):
            return on_legs(d, d.pick(*ON_LEGS), spots, years)
        pair, spot = d.pick(("EURUSD", spots[0]), ("EURGBP", spots[0] / spots[1]), ("USDGBP", 1 / spots[1]))
        kinds = AT_EXPIRY + ON_PATHS * (is_simulated and name != "copula_vg")
        return on_one_rate(d, d.pick(*kinds), legal_level(spot), years) | {"pair": pair}

    body["instruments"] = [row() for _ in range(12 if is_simulated and not body["greeks"] else 3)]
    return body


def dependence(d, name):
    body, years = _several(d, name)
    return body | {"expiry": years}


def grid(d, name):
    market, expiry, years = market_and_expiry(d)
    body = {"market": market, "model": single_model(d, name, years), "expiry": expiry}
    if not d.one_in(3):
        body["strikes"] = sorted({near(d, market["spot"]) for _ in range(12)})
    if name not in ("garch", *MARKED) and d.one_in(2):
        body["engine"] = {"type": "analytic" if name == "gk" else "quadrature"}
    return body


def fit(d, name):
    market, years, vol = flat_market(d), max(_years(d), 1e-6), d.number(0.1, 1e-5, 3)
    body = {"model": name, "market": market}
    if name in MARKED:
        return body | _surface(d)
    match "history" if name in ("garch", "esscher_nig") else d.pick("quotes", "options", "history"):
        case "quotes":
            wings = {"rr25": vol * d.between(-0.5, 0.5), "bf25": vol * d.pick(0.03, 0, d.between(-0.02, 0.3))}
            body["quotes"] = [{"expiry": years, "atm": vol, **wings}]
        case "options":
            forward = market["spot"] * math.exp((market["rate_domestic"] - market["rate_foreign"]) * years)
            strikes = [legal_level(forward * math.exp(vol * years**0.5 * d.between(-4, 4))) for _ in range(5)]
            vols = [min(vol * d.between(1, 1.5), 3) for _ in strikes]
            body["options"] = [
                {"expiry": years, "option": d.pick("call", "put"), "strike": strike, "vol": each}
                for strike, each in zip(strikes, vols, strict=True)
            ]
            body["settings"] = {"objective": d.pick("vol", "price", "log_price"), "loss": d.pick("squared", "absolute")}
        case "history":
            spots, tail = [market["spot"]], d.pick(1, 3, 9)
            for _ in range(d.pick(60, 120)):
                spots.append(legal_level(spots[-1] * math.exp(vol / 8 * d.between(-1, 1) ** tail)))
            body["history"] = {"spots": spots}
    return body


@st.composite
def cases(draw, make, model):
    """Draw what one of the functions above, or one like them, makes for a model."""
    return make(Draws(lambda count: draw(_positions(count))), model)
