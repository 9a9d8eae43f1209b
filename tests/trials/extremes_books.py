"""Books that have aged by their fixings, on stored sets rolled to a later day, with scenarios and explanations.

The trades of a book replicate one another, and must go on doing so whatever the fixings have made of them.
"""

import json
import math

from tests.trials.extremes_bounds import ROUNDING, STANDARD_ERRORS, is_doubted
from tests.trials.extremes_cases import dated_market, day_at, legal_level, single_model, time_of_day
from tests.trials.extremes_families import check_relations

MODELS = ("gk", "vg", "merton", "heston", "surface", "lsv")
_DEALT = -21  # days from the set's date
_RELATIONS = ("put + forward = call", "out + in = call", "touch + no_touch = sure", "call + put = straddle")


def _trades(d, spot, days, has_paths):
    def level(least, most):
        return legal_level(spot * math.exp(d.between(least, most)))

    terms = {"trade_date": day_at(_DEALT), "expiry": day_at(days), "cut": d.pick("NY", "NY", "TOK", "WMR")}
    struck = terms | {"option": "call", "strike": d.pick(spot, level(-0.05, 0.05), level(-1, 1))}
    call = struck | {"type": "vanilla", "settlement": d.pick("physical", "physical", "cash")}
    put, paid = call | {"option": "put"}, terms | {"payout_currency": d.pick("domestic", "foreign")}
    trades = {"call": call, "put": put, "forward": call | {"type": "forward"}}
    trades["straddle"] = {"type": "strategy", "legs": [call, put]}
    trades["sure"] = paid | {"type": "wedding_cake", "levels": [spot], "payouts": [1, 1]}
    watch = d.pick({"upper": level(0, 0.1)}, {"lower": level(-0.1, 0)}, {"lower": level(-1, 0), "upper": level(0, 1)})
    watch["monitoring"] = d.pick("continuous", "daily", "weekly", "expiry") if has_paths else "expiry"
    if watch["monitoring"] != "expiry" and d.one_in(3):
        watch["window"] = {d.pick("start", "end"): day_at(int(d.between(_DEALT + 1, days - 1)))}
    if d.one_in(2):
        trades |= {pays: paid | watch | {"type": "touch", "pays": pays} for pays in ("touch", "no_touch")}
    elif call["settlement"] == "physical":
        trades |= {knock: struck | watch | {"type": "barrier", "knock": knock} for knock in ("out", "in")}
    others = {
        "american": put | {"exercise": d.pick("american", "weekly")},
        "at_hit": paid | watch | {"type": "touch", "pays": "touch", "pay_at": "hit"},
        "asian": struck | {"type": "asian", "average": "geometric", "fixings": "weekly"},
        "tarf": struck | {"type": "tarf", "fixings": "weekly", "target": level(-5, 0), "leverage": 2},
    }
    return trades | dict([d.pick(*others.items())] * has_paths)


def _fixings(d, spot, last):
    rates = {days: legal_level(spot * math.exp(d.between(-0.03, 0.03))) for days in range(_DEALT, last + 1)}
    return [{"date": day_at(days), "rate": rate, "high": legal_level(rate * 1.01)} for days, rate in rates.items()]


def _scenario(d):
    shifts = {name: d.pick(1, 1, -1) * d.size(1e-4, most) for name, most in (("vol", 0.9), ("rr", 0.1), ("bf", 0.1))}
    shifts |= {"spot": d.pick(d.between(-0.1, 0.1), d.within(-1, 10)), "rates": d.number(0.01, -1, 1)}
    shifts["days"] = d.pick(1, 1, 5, 30, 2600)
    return {name: shift for name, shift in shifts.items() if d.one_in(3)}


def book(d, name):
    d = d.many(is_mild=True)
    market, today = dated_market(d), d.pick(0, 1, 2, 3, 5, 16, 400)
    days = today + d.pick(-5, -1, 0, 0, 1, 2, 7, 30, 30) if today < 400 else d.pick(30, 401)
    pair, spot = market["pair"], market["spot"]
    trades = _trades(d, spot, days, has_paths=name != "surface")
    held = {
        "trades": [trade | {"id": label, "pair": pair, "notional": 1e6} for label, trade in trades.items()],
        "fixings": {pair: _fixings(d, spot, today - d.pick(0, 1))},
        "report_currency": d.pick(pair[:3], pair[3:]),
    }
    moment = {"valuation_date": day_at(today), "spots": {pair: legal_level(spot * d.size(0.95, 1.05))}}
    moment |= {"roll": d.pick("forward", "forward", "constant")}
    if today and d.one_in(3):
        moment["valuation_time"] = time_of_day(d)
    asked = {"greeks": name != "lsv" and d.one_in(3), "scenarios": [{}, _scenario(d)]}
    sets = [{"market": market, "model": single_model(d, name, 1)} for _ in range(d.pick(1, 2))]
    return sets, held, moment, asked


def _differ(total, parts, size=0.0):
    parts = list(parts)
    return abs(total - math.fsum(parts)) > ROUNDING * (size + math.fsum(map(abs, parts)))


def _value_faults(answer, size):
    trades = [each for each in answer["trades"] if not each.get("problem")]
    if answer["failed"] != len(answer["trades"]) - len(trades):
        yield "the count of failed trades is wrong"
    for name, parts in (("trades", trades), ("pairs", answer["pairs"])):
        if _differ(answer["value"], (each["value"] for each in parts)):
            yield f"the value is not the sum of the {name}"
    for trade in trades:
        if trade["status"] == "ended" and trade["value"]:
            yield f"{trade['id']} has ended, and is worth {trade['value']}"
    for scenario in answer["scenarios"]:
        if _differ(scenario["change"], (scenario["value"], -answer["value"]), size):
            yield "a scenario's change is not its value less the book's"
    if _differ(answer["scenarios"][0]["change"], (), size):
        yield f"a scenario that moves nothing changes the value by {answer['scenarios'][0]['change']}"


def _explanation_faults(answer, size):
    trades = [each for each in answer["trades"] if not each.get("problem")]
    if any(_differ(each["change"], each["steps"].values(), size) for each in (answer, *answer["pairs"], *trades)):
        yield "the steps do not sum to the change"
    if _differ(answer["change"], (each["change"] for each in trades), size):
        yield "the change is not the sum of the trades'"


def _values(trial, body):
    """Return the answer of /portfolio, and the value and allowed error of each trade that has one."""
    answer = trial.ask("/portfolio", body, len(body["trades"]))
    found = {}
    for trade in answer["trades"] if answer else ():
        if trade.get("problem"):
            trial.refusals[trade["problem"]["detail"]] += 1
        else:
            trial.count_priced("/portfolio", trade["status"])
            if not is_doubted(trade["warnings"]):
                found[trade["id"]] = trade["value"], STANDARD_ERRORS * trade["error_estimate"]
    return answer, found


def _ticket_value(trial, held, moment):
    """Return what /price makes of the book's call, on the same rolled set, in the report currency."""
    call, ((pair, spot),) = held["trades"][0], moment["spots"].items()
    market = {name: moment[name] for name in ("valuation_date", "valuation_time") if name in moment} | {"spot": spot}
    body = {"parameter_set": moment["parameter_sets"][0], "roll": moment["roll"], "market": market, "instrument": call}
    if not (answer := trial.ask("/price", body, 0)):
        return {}
    scale = call["notional"] / (1.0 if held["report_currency"] == pair[3:] else spot)
    return {"ticket": (scale * answer["price"], scale * answer["error_estimate"])}


def check(trial, case):
    sets, held, moment, asked = case
    stored = [trial.ask("/parameter-sets", each, 0) for each in sets]
    if not all(stored):
        return
    earlier, later = {"parameter_sets": [stored[0]["id"]]}, moment | {"parameter_sets": [stored[-1]["id"]]}
    market = sets[0]["market"]
    size = 1e6 * (1 + market["spot"]) / (1.0 if held["report_currency"] == market["pair"][3:] else market["spot"])
    answer, found = _values(trial, held | later | asked)
    if not answer:
        return
    faults = list(_value_faults(answer, size))
    if is_live := answer["trades"][0].get("status") == "live":
        found |= _ticket_value(trial, held, later)
    check_relations(trial, (*_RELATIONS, "call = ticket"), found, size, case)
    if explained := trial.ask("/portfolio/explain", held | {"from": earlier, "to": later}):
        trial.count_priced("/portfolio/explain")
        faults += _explanation_faults(explained, size)
        _, before = _values(trial, held | earlier)
        changes = {each["id"]: each["change"] for each in explained["trades"] if not each.get("problem")}
        known = [name for name in changes if name in before and name in found]
        ended = {name: (before[name][0] + changes[name], before[name][1] + found[name][1]) for name in known}
        check_relations(trial, _RELATIONS, ended, size, case)
        if is_live and "call" in ended:  # It has paid nothing, so its change is that of its value.
            check_relations(trial, ["call = explained"], found | {"explained": ended["call"]}, size, case)
    for fault in faults:
        trial.fault("book", fault, json.dumps(case))
