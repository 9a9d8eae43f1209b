"""Books, blotters and grids exactly at each limit on their size and work, and just past it."""

import math
from bisect import bisect_right
from datetime import timedelta

import orjson

import pricing
from app.files.cells.sheet import MAX_ROWS
from app.files.limits import ROWS_A_TRADE
from pricing import effort
from pricing.engines.base import PricingOptions
from pricing.valuation.batch import Batch
from pricing.valuation.joint_context import context_of
from tests.support import traffic
from tests.trials.limits_cases import Case

_PAIRS = ("EURUSD", *(f"{code}USD" for code in ("GBP", "AUD", "NZD", "XAU", "XAG", "CHF", "CAD", "SEK", "NOK")))
_VG = {"type": "vg", "sigma": 0.08, "nu": 0.2, "theta": -0.03}
_STRUCK = {"option": "call", "strike": 1.35, "expiry": "1Y"}
_ON_GRIDS = {
    "a barrier": (traffic.SVJ, _STRUCK | {"type": "barrier", "knock": "out", "upper": 1.5, "monitoring": 12}),
    "a TARF": (traffic.HESTON, _STRUCK | {"type": "tarf", "fixings": 4, "target": 0.1}),
    "an American": (_VG, _STRUCK | {"type": "vanilla", "option": "put", "exercise": "american"}),
}
_TOLERANCES = [10 ** (-at / 4) for at in range(4, 33)]  # all that a request may ask for, loosest first


def _case(name, path, body, *expected, **options):
    return Case(name, path, orjson.dumps(body), *expected, **options)


def _fixings(count):
    """Of the days up to yesterday, shared out among several pairs."""
    return {
        pair: [{"date": traffic.TODAY - timedelta(back + 1), "rate": 1.35} for back in range(len(own))]
        for at, pair in enumerate(_PAIRS)
        for own in [range(at, count, len(_PAIRS))]
    }


def _shortest_rows(count):
    """The most trades that a file's bytes can hold, and so the most memory that reading it can take."""
    return ("option,strike,expiry" + "".join(f"\nc,{at + 1},1M" for at in range(count))).encode()


def _work_of(body, budget):
    """Has the core plan a batch, and not price it. The work of one that it refuses is infinite."""
    (limited := effort.Effort()).budget = budget
    context = context_of(pricing.Market(**body["market"]), pricing.model_from(body["model"]), None)
    options = PricingOptions(pricing.Engine(**body["engine"]), body["greeks"], None, None)
    with effort.watched(limited):
        batch = Batch(context, body["instruments"], options)
        return math.inf if batch.refusal else batch.work


def _on_grid(model, trades, tolerance):
    engine = {"type": "convolution" if model is _VG else "finite_difference", "tolerance": tolerance}
    return {"market": traffic.market(), "model": model, "instruments": trades, "engine": engine, "greeks": True}


def _grid_work(budget):
    """Yields each kind's name, its costliest request within the budget, and the next one if there is any."""
    for name, (model, trade) in _ON_GRIDS.items():
        bodies = [_on_grid(model, [trade], tolerance) for tolerance in _TOLERANCES]
        edge = bisect_right(bodies, budget, key=lambda body: _work_of(body, budget))
        yield f"the finest grid for {name}", bodies[edge - 1], bodies[edge] if edge < len(bodies) else None

    def no_touches(count):
        return _on_grid(traffic.HESTON, [traffic.NO_TOUCH | {"upper": 1.42 + at * 1e-9} for at in range(count)], None)

    count = int(budget // _work_of(no_touches(1), budget))
    yield f"{count:,} no-touches on grids", no_touches(count), no_touches(count + 1)


def at_the_limits(limits):
    """The first cases store the sets and the book that the others name."""
    flat = {"name": "flat", "market": traffic.market(), "model": {"type": "gk", "vol": 0.1}}
    yield _case("a flat set", "/parameter-sets", flat, 201)
    for name, atm in (("marks", 0.09), ("later", 0.1)):
        yield _case(f"a surface, {name}", "/calibrate", traffic.marks(atm) | {"name": name}, 201)

    count, trades, fixings = limits.max_trades, traffic.booked_trades(limits.max_trades), _fixings(limits.max_fixings)
    yield Case("a blotter's trades", "/parse/trades", traffic.blotter(trades), 200, {"trades": count, "problems": 0})
    rows = ROWS_A_TRADE * count
    yield Case("a blotter's rows", "/parse/trades", _shortest_rows(rows), 200, {"trades": rows})
    book = {"name": "full", "trades": trades, "fixings": fixings}
    yield _case("a book's trades and fixings", "/books", book, 201, {"trade_count": count})
    yield _case("the book as a file", "/export/trades", {"trades": trades}, 200)

    valued, risk = {"trades": count, "failed": 0}, {"book": "full", "parameter_sets": ["marks"], "greeks": True}
    yield _case("the book's risk", "/portfolio", risk, 200, valued)
    yield _case("the book's risk, as a job", "/portfolio", risk, 202, valued, headers=traffic.AS_JOB)
    later = {"parameter_sets": ["later"], "valuation_date": traffic.TODAY + timedelta(1), "spots": {"EURUSD": 1.36}}
    change = {"book": "full", "from": {"parameter_sets": ["marks"]}, "to": later}
    yield _case("the book's change, explained", "/portfolio/explain", change, 200, valued)

    moves = limits.max_scenarios
    ladder = {"book": "full", "parameter_sets": ["flat"], "scenarios": traffic.scenarios(moves)}
    yield _case("the book under every scenario", "/portfolio", ladder, 200, valued | {"scenarios": moves})
    shifts = [{"vol": 0.02 * (at + 1) / moves} for at in range(moves)]
    remarked = {"trades": trades[:12], "parameter_sets": ["marks"], "scenarios": shifts}
    yield _case("scenarios that each build a surface", "/portfolio", remarked, 200, {"scenarios": moves, "failed": 0})
    watched = traffic.NO_TOUCH | {"expiry": trades[0]["expiry"], "trade_date": fixings["EURUSD"][-1]["date"]}
    aged = {"trades": [watched] * min(count, 100), "parameter_sets": ["flat"], "fixings": fixings, "greeks": True}
    yield _case("no-touches that are aged by every fixing", "/portfolio", aged, 200, {"failed": 0})

    for name, within, _ in _grid_work(limits.max_work):
        yield _case(name, "/price/batch", within, 200, {"failed": 0, "results": len(within["instruments"])})


def past_the_limits(limits):
    on_a_set = {"parameter_sets": ["flat"]}
    routes = {"/books": {}, "/portfolio": on_a_set, "/portfolio/explain": {"from": on_a_set, "to": on_a_set}}
    trades, fixings = traffic.booked_trades(limits.max_trades + 1), _fixings(limits.max_fixings + 1)
    for path, rest in routes.items():
        yield _case(f"trades, {path}", path, rest | {"trades": trades}, 422, limit=limits.max_trades)
        one = rest | {"trades": trades[:1]}
        yield _case(f"fixings, {path}", path, one | {"fixings": fixings}, 422, limit=limits.max_fixings)

    most = limits.max_scenarios
    ladder = on_a_set | {"book": "full", "scenarios": traffic.scenarios(most + 1)}
    yield _case("scenarios", "/portfolio", ladder, 422, limit=most)
    yield _case("scenarios, as a job", "/portfolio", ladder, 422, limit=most, headers=traffic.AS_JOB)

    most = ROWS_A_TRADE * limits.max_trades
    yield Case("a blotter's rows", "/parse/trades", _shortest_rows(most + 1), 422, limit=most, must_count=True)
    rows = limits.max_body_bytes // 7 - 3
    full, first_met = b"option,strike,expiry" + b"\nc,1,1M" * rows, MAX_ROWS if rows >= MAX_ROWS else most
    yield Case("a blotter's rows, a whole body of them", "/parse/trades", full, 422, limit=first_met)

    most = limits.max_work
    for name, _, past in _grid_work(most):
        if past and len(past["instruments"]) > 1:
            yield _case(name, "/price/batch", past, 422, limit=most, must_count=True)
        elif past:
            (past["instrument"],) = past.pop("instruments")
            yield _case(name, "/price", past, 422, limit=most)
    asian = traffic.simulation(0)["instrument"] | {"expiry": trades[0]["expiry"], "fixings": "daily"}
    costly = on_a_set | {"trades": [asian] * limits.max_trades, "scenarios": traffic.scenarios(limits.max_scenarios)}
    yield _case("work, over trades and scenarios", "/portfolio", costly, 422, limit=most, must_count=True)
