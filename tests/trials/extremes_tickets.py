"""Tickets that are quoted, and solved for a strike that is known to give the wanted price."""

import json
import math

from pricing.models import ONE_MARKET_MODELS
from tests.trials.extremes_bounds import ROUNDING, price_fault
from tests.trials.extremes_cases import legal_level, market_and_expiry, single_model

MODELS = tuple(name for name in ONE_MARKET_MODELS if name != "garch")  # Each trial of a strike would be a simulation.


def ticket(d, name):
    """Return a request to quote a trade whose price is monotone in its strike, and a strike to start a search from."""
    d = d.many(is_mild=True)
    market, expiry, years = market_and_expiry(d)
    strike, start = (legal_level(market["spot"] * math.exp(d.pick(1, -1) * d.size(1e-4, 1))) for _ in range(2))
    trade = {"type": d.pick("vanilla", "vanilla", "forward", "digital"), "option": d.pick("call", "put")}
    trade |= {"strike": strike, "expiry": expiry, "notional": d.pick(1, -1e6, 1e18, 0)}
    if trade["type"] == "digital":
        trade["payout_currency"] = d.pick("domestic", "foreign")
    body = {"market": market, "model": single_model(d, name, years), "instrument": trade}
    return body | {"quote": True, "risk": d.one_in(3), "book": "pair" in market and d.one_in(2)}, start


def _quote_faults(trade, answer, rate):
    quote, price = answer["quote"], answer["price"]
    if fault := price_fault(trade, answer, [rate]):
        yield fault
    as_black = answer | {"price": quote["black_price"], "error_estimate": 0.0}
    if quote["black_price"] is not None and (fault := price_fault(trade, as_black, [rate])):
        yield f"the Black price: {fault}"
    if quote.get("bid") is not None and not quote["bid"] <= price <= quote["offer"]:
        yield "the price is not between the bid and the offer"
    if quote["delta"] is not None:
        if quote["delta"] * (1 if trade["option"] == "call" else -1) < -ROUNDING:
            yield f"the delta, {quote['delta']}, has the wrong sign"
        if not math.isclose(quote["hedge"], -quote["delta"] * trade["notional"]):
            yield "the hedge is not the delta's"


def _solve_faults(trial, body, wanted, start, rate):
    trade, market = body["instrument"], {name: body[name] for name in ("market", "model")}
    asked = {"instrument": trade | {"strike": start}, "solve": {"fields": ["strike"], "price": wanted["price"]}}
    size = rate.discount * (1 + rate.forward + trade["strike"])
    if not (answer := trial.ask("/price", market | asked)):
        # Where the price is flat in the strike, to rounding, it may touch the wanted one and never cross it.
        refusal, least = trial.last_refusal, 1e-6 * size + 10 * wanted["error_estimate"]
        nearby = (market | {"instrument": trade | {"strike": trade["strike"] * each}} for each in (0.999, 1.001))
        moved = (trial.ask("/price", each, 0) for each in nearby)
        if all(each and abs(each["price"] - wanted["price"]) > least for each in moved) and "not cross" in refusal:
            yield f"no root was found from {start}: {refusal}"
        return
    trial.count_priced("solve")
    trial.counts["relations"] += 2
    if abs(answer["price"] - wanted["price"]) > 3 * answer["error_estimate"] + 10 * ROUNDING * size:
        yield f"from {start}, the solved price is {answer['price']}, not {wanted['price']}"
    again = trial.ask("/price", market | {"instrument": trade | {"strike": answer["solved"]}}, 0)
    if not again or again["price"] != answer["price"]:
        yield f"the solved strike, {answer['solved']}, gives another price when it is sent again"


def check(trial, case):
    body, start = case
    if answer := trial.ask("/price", body):
        trial.count_priced("quote", body["model"]["type"])
        rate = trial.rate(body["market"], body["instrument"]["expiry"])
        for fault in _quote_faults(body["instrument"], answer, rate):
            trial.fault("quote", fault, json.dumps(body))
        for fault in _solve_faults(trial, body, answer, start, rate):
            trial.fault("solve", fault, json.dumps(body))
