"""Sound requests for every operation of the API, from which the `schema` trial makes its own."""

import json

from app import examples
from tests.support.paths import ROOT
from tests.support.traffic import AS_JOB, CALL, HESTON, ended, history_fit, market, vanilla_book

_MARKET = market()  # on Thursday 14 March 2024
_EVENTS = [{"date": "2024-03-20", "weight": 3, "name": "FOMC"}]
_CURVED = {
    **{name: _MARKET[name] for name in ("pair", "spot", "valuation_date")},
    "rate_domestic": [{"expiry": "1M", "rate": 0.03}, {"expiry": "1Y", "discount_factor": 0.96}],
    "forwards": [{"expiry": "3M", "points": 60}, {"expiry": "1Y", "outright": 1.378}],
    "day_weights": {"weekend": 0.1, "events": _EVENTS},
    "valuation_time": "08:30",
}
_QUOTES = [quote | {"spread": 0.003} for quote in examples.CALIBRATE["quotes"]]
_OPTIONS = [{"expiry": "3M", "option": "call", "strike": 1.3 + at / 40, "vol": 0.09 - at / 500} for at in range(5)]
_GK, _VG, _SURFACE = {"type": "gk", "vol": 0.1}, examples.PRICE["model"], {"type": "surface", "quotes": _QUOTES}
_JOINT = {name: examples.DEPENDENCE[name] for name in ("markets", "model")}
_FEW_PATHS = {"type": "monte_carlo", "paths": 512}
_COARSE = {"type": "finite_difference", "tolerance": 0.01}

_DEALT = {"pair": "EURUSD", "trade_date": "2024-03-13", "expiry": "2024-04-15", "notional": 1e6}
_STRUCK = _DEALT | {"option": "call", "strike": 1.36}
_BARRIER = _STRUCK | {"type": "barrier", "lower": 1.3, "upper": 1.42, "knock": "out"}
_AT_EXPIRY = [
    _STRUCK | {"type": "vanilla", "id": "T1", "cut": "TOK"},
    _DEALT | {"type": "forward", "strike": 1.35, "settlement": "cash", "id": "T2"},
    _STRUCK | {"type": "digital", "vol": 0.09},
    _DEALT | {"type": "wedding_cake", "levels": [1.3, 1.4], "payouts": [0, 1, 0]},
]
_ON_GRIDS = [
    _STRUCK | {"type": "vanilla", "exercise": "american", "exercise_from": "2024-03-25"},
    _BARRIER | {"window": {"start": "2024-03-20", "end": "2024-04-10"}},
    _BARRIER | {"knock": {"lower": "in", "upper": "out"}, "monitoring": "weekly"},
    _DEALT | {"type": "touch", "pays": "touch", "pay_at": "hit", "upper": 1.4},
    _STRUCK | {"type": "tarf", "fixings": "weekly", "target": 0.05, "leverage": 2, "knock_in": 1.32},
]
_ASIAN = _STRUCK | {"type": "asian", "fixings": ["2024-04-02", "2024-04-15"], "past_fixings": [1.34]}
_COLLAR = {"type": "strategy", "legs": [CALL | {"option": "put", "strike": 1.3}, CALL | {"notional": -1}]}
_FIXINGS = {"EURUSD": [{"date": f"2024-03-{day}", "rate": 1.35, "high": 1.36, "low": 1.34} for day in (13, 14, 15)]}
_LATER = {"valuation_date": "2024-03-18", "spots": {"EURUSD": 1.36}}
_SCENARIOS = [{"name": "crash", "spot": {"EURUSD": -0.05}, "vol": 0.02, "rates": {"USD": 0.001}, "days": 1}]

_SETS = [
    {"name": "flat", "market": _MARKET, "model": _GK},
    {"name": "joint", **_JOINT},
    {"market": _CURVED, "model": _SURFACE | {"type": "lsv", "mixing": 0.5}, "conventions": {"butterfly": "market"}},
]
_FITS = [
    {"name": "marks", "model": "surface", "market": _CURVED, "quotes": _QUOTES},
    {"name": "fitted", "model": "vg", "market": _MARKET, "quotes": _QUOTES, "settings": {"fixed": {"theta": 0}}},
    {"model": "merton", "market": _MARKET, "options": _OPTIONS, "settings": {"bounds": {"jump_vol": [0.01, 0.2]}}},
    history_fit(80),
    json.loads((ROOT / "examples" / "triangle-2020-04-15.json").read_text()) | {"model": "multi_gk"},
]
_BOOKS = [{"name": "hedges", "trades": _AT_EXPIRY, "fixings": _FIXINGS}, {"trades": [*_ON_GRIDS, _ASIAN, _COLLAR]}]
_FILES = {
    "quotes": (ROOT / "examples" / "eurusd-2012-08-23.csv").read_bytes(),
    "options": b"expiry,strike,type,vol\n2024-06-14,1.3,put,0.09\n2024-06-14,1.4,call,0.085\n",
    "history": b"date,EURUSD\n" + b"".join(b"2024-01-%02d,1.3%d\n" % (day, day % 7) for day in range(1, 32)),
    "trades": (ROOT / "examples" / "book.csv").read_bytes(),
}
_BODIES = {
    "/price": [
        examples.PRICE,
        {"parameter_set": "marks", "instrument": CALL, "quote": True, "risk": True, "book": True},
        {"parameter_set": "fitted", "instrument": _COLLAR, "solve": {"fields": ["legs.1.strike"], "price": 0}},
        {"parameter_set": "marks@1", "market": {"valuation_date": "2024-03-21"}, "instrument": CALL, "roll": "forward"},
        {"market": _CURVED, "model": HESTON, "instrument": _ASIAN, "engine": _FEW_PATHS},
        {"market": _MARKET, "model": _VG, "instrument": _ON_GRIDS[2]},
        *({"market": _CURVED, "model": _GK, "instrument": trade, "engine": _COARSE} for trade in _ON_GRIDS),
        *(_JOINT | {"instrument": trade} for trade in examples.ON_LEGS),
    ],
    "/price/batch": [
        examples.BATCH,
        vanilla_book(2) | {"instruments": [CALL | {"strike": 1.3 + at / 100} for at in range(9)]},  # a ladder
        examples.BATCH | {"columns": ["price", "premium.amount", "greeks.delta"]},
        {"parameter_set": "marks", "instruments": [*_AT_EXPIRY, _COLLAR], "greeks": True},
        {"parameter_set": "flat", "instruments": [*_ON_GRIDS[1:], _ASIAN], "engine": _FEW_PATHS},
    ],
    "/grid": [
        examples.GRID,
        {"parameter_set": "marks", "expiry": "1M"},
        {"parameter_set": "joint", "pair": "EURJPY", "expiry": 1.0, "strikes": [200]},
    ],
    "/dependence": [examples.DEPENDENCE | {"model": {"type": "multi_gk", "legs": [_GK, _GK], "rho": 0.5}}],
    "/calibrate": _FITS,
    "/parameter-sets": _SETS,
    "/compare": [examples.COMPARE | {"models": ["gk", "surface", {"model": "vg", "label": "jumps"}]}],
    "/books": _BOOKS,
    "/export/trades": [{"trades": book["trades"]} for book in _BOOKS],
    "/portfolio": [
        {"parameter_sets": ["marks"], "book": "hedges", "greeks": True, "scenarios": _SCENARIOS, **_LATER},
        {"parameter_sets": ["flat"], "trades": _ON_GRIDS, "fixings": _FIXINGS, "report_currency": "EUR", **_LATER},
        {"parameter_sets": ["fitted"], "trades": _AT_EXPIRY, "scenarios": _SCENARIOS},
    ],
    "/portfolio/explain": [
        {"book": "hedges", "from": {"parameter_sets": ["marks"]}, "to": {"parameter_sets": ["fitted"], **_LATER}},
        {
            "trades": _ON_GRIDS[2:4],
            "fixings": _FIXINGS,
            "from": {"parameter_sets": ["flat@1"]},
            "to": {"parameter_sets": ["flat"], **_LATER},
        },
    ],
}


def sound_requests(client):
    """Store the sets, the book and the job that requests refer to, and return the requests by operation.

    A request holds the arguments of a Schemathesis case. An operation that is not listed needs no input.
    """
    for route, bodies in (("/parameter-sets", _SETS[:2]), ("/calibrate", _FITS[:2]), ("/books", _BOOKS[:1])):
        for body in bodies:
            client.post(route, json=body).raise_for_status()
    job = ended(client, client.post("/price/batch", json=vanilla_book(2), headers=AS_JOB).headers["location"])
    found = {f"POST {route}": [{"body": _unnamed(body)} for body in bodies] for route, bodies in _BODIES.items()}
    found |= {f"POST /parse/{kind}": [{"body": data}] for kind, data in _FILES.items()}
    found |= {f"{method} /jobs/{{id}}": [{"path_parameters": {"id": job["id"]}}] for method in ("GET", "DELETE")}
    for kind, name, filters in (("parameter-set", "flat", {"pair": "EURUSD", "model": "gk"}), ("book", "hedges", {})):
        found[f"GET /{kind}s/{{reference}}"] = [
            {"path_parameters": {"reference": each}} for each in (name, f"{name}@1")
        ]
        found[f"GET /{kind}s"] = found[f"GET /{kind}-summaries"] = [{"query": {"name": name, "limit": 5, **filters}}]
    return found


def _unnamed(body):
    """Keep what the trial stores from becoming the latest version of a name that other requests rely on."""
    return body | {"name": "drawn"} if "name" in body else body
