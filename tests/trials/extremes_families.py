"""Families of trades whose prices must stand in a known order, whatever the model and the engine.

A relation such as `out + in = vanilla` or `european < american` may be missed by the sum of the error estimates of its
trades, and by no more. One side is often priced without a grid, so these also test the grids' estimates.
"""

import json
import math
import re
from itertools import pairwise

from tests.trials.extremes_bounds import ROUNDING, allowance
from tests.trials.extremes_cases import kiko, legal_level, market_and_expiry, single_model, window

_DIFFUSIONS = ("gk", "merton", "kou", "heston", "svj", "lsv")
_LEVY = ("gk", "merton", "kou", "vg", "nig", "esscher_nig", "meixner")
MODELS = tuple(dict.fromkeys(_DIFFUSIONS + _LEVY))
_DEFAULT, _EXACT, _GRID, _OTHER_GRID = "default", "exact", "grid", "other grid"


def _exercise(d, vanilla, _levels, years):
    forward, american = vanilla | {"type": "forward"}, {"exercise": "american"}
    trades = {
        "european": (_EXACT, vanilla),
        "european_on_grid": (_GRID, vanilla),
        "twice": (_GRID, vanilla | {"exercise": 2}),
        "often": (_GRID, vanilla | {"exercise": 8}),
        "often_again": (_OTHER_GRID, vanilla | {"exercise": 8}),
        "late": (_GRID, vanilla | american | {"exercise_from": years * d.within(0, 1)}),
        "american": (_GRID, vanilla | american),
        "american_again": (_OTHER_GRID, vanilla | american),
        "outright": (_EXACT, forward),
        "flexible": (_GRID, forward | american),
    }
    return trades, [
        "european_on_grid = european < twice < often < american = american_again",
        "european < late < american",
        "outright < flexible < american",
        "often = often_again",
    ]


def _barriers(d, vanilla, levels, years):
    out = vanilla | levels | {"type": "barrier", "knock": "out"}
    trades = {
        "vanilla": (_EXACT, vanilla),
        "out": (_GRID, out),
        "formula": ("analytic", out),
        "in_window": (_GRID, out | {"window": window(d, years)}),
        "often": (_GRID, out | {"monitoring": 6}),
        "often_again": (_OTHER_GRID, out | {"monitoring": 6}),
        "knocked_in": (_GRID, out | {"monitoring": 6, "knock": "in"}),
        "whole": (_DEFAULT, vanilla),
        "once": (_GRID, out | {"monitoring": 1}),
        "at_expiry": (_EXACT, out | {"monitoring": "expiry"}),
    }
    if len(levels) == 2:
        knocks = kiko(d)
        trades["kiko"] = _GRID, out | {"knock": knocks, "monitoring": 6}
        single = {name: value for name, value in out.items() if knocks.get(name) != "in"}
        trades["single"] = _GRID, single | {"monitoring": 6}
    return trades, [
        "formula = out < in_window < vanilla",
        "out < often = often_again < once = at_expiry",
        "often + knocked_in = whole",
        "kiko + often = single < vanilla",
    ]


def _touches(d, vanilla, levels, years):
    terms = {"expiry": vanilla["expiry"], "payout_currency": d.pick("domestic", "foreign")}
    no_touch = terms | levels | {"type": "touch", "pays": "no_touch"}
    at_hit = no_touch | {"pays": "touch", "pay_at": "hit"}
    trades = {
        "sure": (_DEFAULT, terms | {"type": "wedding_cake", "levels": [1], "payouts": [1, 1]}),
        "no_touch": (_GRID, no_touch),
        "formula": ("analytic", no_touch),
        "in_window": (_GRID, no_touch | {"window": window(d, years)}),
        "often": (_GRID, no_touch | {"monitoring": 6}),
        "touch": (_GRID, no_touch | {"monitoring": 6, "pays": "touch"}),
        "once": (_GRID, no_touch | {"monitoring": 1}),
        "at_expiry": (_EXACT, no_touch | {"monitoring": "expiry"}),
        "at_hit": (_GRID, at_hit | {"monitoring": 6}),
        "at_hit_again": (_OTHER_GRID, at_hit | {"monitoring": 6}),
    }
    return trades, [
        "formula = no_touch < in_window < sure",
        "no_touch < often < once = at_expiry",
        "often + touch = sure",
        "at_hit = at_hit_again",
    ]


def _tarfs(d, vanilla, levels, years):
    strike, is_call = vanilla["strike"], vanilla["option"] == "call"
    losing, gaining = ("lower", "upper") if is_call else ("upper", "lower")
    tarf = vanilla | {"type": "tarf", "fixings": 2, "leverage": 1}
    target = {"target": legal_level(strike * d.size(1e-4, 0.5)), "leverage": d.pick(0, 2)}
    trades = {
        "accumulator": (_GRID, tarf),
        "uncapped": (_GRID, tarf | {"leverage": 0}),
        "counted": (_GRID, tarf | {"leverage": 0, "target_count": 1}),
        "last": (_EXACT, vanilla),
        "last_forward": (_EXACT, vanilla | {"type": "forward"}),
        **{paid: (_GRID, tarf | target | {"final_payment": paid}) for paid in ("none", "capped", "full")},
        "listed": (_GRID, tarf | target | {"strike": None, "strikes": [strike] * 2}),
    }
    if not isinstance(vanilla["expiry"], str):
        first = vanilla | {"expiry": years / 2}
        trades |= {"first": (_EXACT, first), "first_forward": (_EXACT, first | {"type": "forward"})}
    if losing in levels:
        trades["knocked_in"] = _GRID, tarf | {"knock_in": levels[losing]}
    if gaining in levels:
        trades["knocked_out"] = _GRID, tarf | {"knock_out": levels[gaining], "leverage": 0}
    return trades, [
        "first_forward + last_forward = accumulator < knocked_in < uncapped = first + last",
        "first < counted < uncapped",
        "none < capped = listed < full",
        "knocked_out < uncapped",
    ]


def _cuts(_d, vanilla, _levels, _years):
    trades = {cut: (_EXACT, vanilla | {"cut": cut}) for cut in ("TOK", "NY", "WMR")}
    return trades, ["TOK < NY < WMR"]


def _engines(d, name):
    """Return the request's `engine` for each role that has one under this model."""
    types = [kind for kind, models in (("finite_difference", _DIFFUSIONS), ("convolution", _LEVY)) if name in models]
    grids = [{"type": kind, "tolerance": d.pick(0.1, 1e-3, 1e-3, None)} for kind in d.pick(types, types, types[::-1])]
    engines = {_DEFAULT: None, **dict(zip((_GRID, _OTHER_GRID), grids, strict=False))}
    # The estimate of a grid under `lsv` leaves out the miss of its leverage, so it is compared only with grids.
    engines[_EXACT] = engines[_GRID] if name == "lsv" else None
    return engines | ({"analytic": {"type": "analytic"}} if name == "gk" else {})


def family(d, name):
    d = d.many(is_mild=True)
    market, expiry, years = market_and_expiry(d)
    spot, width = market["spot"], d.pick(0.1, 0.1, d.size(1e-4, 1)) * math.sqrt(max(years, 1e-9))

    def level(sign):
        return legal_level(spot * math.exp(sign * width * d.pick(d.size(1e-4, 10), d.between(0, 3), d.between(0, 3))))

    vanilla = {"type": "vanilla", "option": d.pick("call", "put"), "strike": level(d.pick(-1, 0, 1)), "expiry": expiry}
    levels = d.pick({"lower": level(-1)}, {"upper": level(1)}, {"lower": level(-1), "upper": level(1)})
    makers = [_exercise, _barriers, _touches] * 2 + [_tarfs] * 2 * (name in _DIFFUSIONS) + [_cuts] * ("pair" in market)
    trades, relations = d.pick(*makers)(d, vanilla, levels, years)
    shared = {"market": market, "model": single_model(d, name, years), "greeks": name != "lsv" and d.one_in(8)}
    return shared, _engines(d, name), trades, relations


def misses(relation, found, size):
    """Yield whether each link of a relation fails. A side with a trade that was not priced is passed over.

    `found` has each trade's price and allowed error, by name.
    """
    known = []  # each side's place in the order, its price and its error
    for rank, equals in enumerate(relation.split(" < ")):
        for names in (side.split(" + ") for side in equals.split(" = ")):
            if all(name in found for name in names):
                known.append((rank, *map(sum, zip(*(found[name] for name in names), strict=True))))
    for (rank, price, error), (next_rank, next_price, next_error) in pairwise(known):
        gap = abs(price - next_price) if rank == next_rank else price - next_price
        yield gap > error + next_error + ROUNDING * (size + abs(price))


def check_relations(trial, relations, found, size, given):
    for relation in relations:
        failed = list(misses(relation, found, size))
        trial.counts["relations"] += len(failed)
        if any(failed):
            named = [name for name in re.findall(r"\w+", relation) if name in found]
            seen = ", ".join(f"{name} {found[name][0]:.8g} ± {found[name][1]:.2g}" for name in named)
            trial.fault(relation, seen, json.dumps(given))


def check(trial, case):
    shared, engines, trades, relations = case
    found, size = {}, shared["market"]["spot"]
    for role, engine in engines.items():
        if rows := {name: row for name, (own, row) in trades.items() if own == role}:
            results = trial.price(shared | {"engine": engine, "instruments": list(rows.values())})
            found |= {name: (each["price"], allowance(each)) for name, each in zip(rows, results, strict=True) if each}
    check_relations(trial, relations, found, 1.0 if "sure" in trades and size < 1 else size, case)
