"""Repricing from a stored set, which is most of a day's traffic."""

import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import pricing
from app.http.fast_path.event_loop import LookUps
from app.parameter_sets import service as set_service
from app.store import ParameterStore
from tests.support.service import CALL, GK, MARKET, SURFACE


def test_only_the_look_up_leaves_the_event_loop(client, monkeypatch):
    stored, threads = client.store()["id"], {}
    client.price(parameter_set=stored)

    def noting(name, real):
        def noted(*arguments, **keywords):
            threads[name] = threading.current_thread().name
            return real(*arguments, **keywords)

        return noted

    monkeypatch.setattr(ParameterStore, "resolve", noting("look-up", ParameterStore.resolve))
    monkeypatch.setattr(pricing, "price", noting("price", pricing.price))
    client.price(parameter_set=stored, market={"spot": 1.36})
    assert {name: thread.startswith("request") for name, thread in threads.items()} == {"look-up": True, "price": False}


def test_a_request_that_leaves_the_loop_looks_its_set_up_once(client, monkeypatch):
    stored, real, asked = client.store()["id"], ParameterStore.resolve, []
    monkeypatch.setattr(ParameterStore, "resolve", lambda store, name: asked.append(name) or real(store, name))
    client.ask("/grid", parameter_set=stored, expiry="3M")
    assert asked == [stored]


def test_a_name_is_looked_up_again_on_the_same_connection(client):
    for _ in range(2):
        latest = client.store(name="ticking")["id"]
        assert client.price(parameter_set="ticking")["parameter_set"] == latest
        assert client.ask("/grid", parameter_set="ticking", expiry="3M")["parameter_set"] == latest


def test_a_burst_on_a_new_set_works_out_its_risk_by_quote_once(client, monkeypatch):
    stored, calls = client.ask("/calibrate", 201, **SURFACE | {"name": None})["id"], []
    monkeypatch.setattr(set_service, "_TURN_SECONDS", 60)
    monkeypatch.setattr(
        set_service, "quote_risk", lambda *given, **named: calls.append(1) or pricing.quote_risk(*given, **named)
    )
    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(lambda _: client.price(parameter_set=stored, greeks=True), range(8)))
    assert len(calls) == 1
    assert all(answer["greeks"]["quotes"] == answers[0]["greeks"]["quotes"] is not None for answer in answers)


def test_shared_curves_follow_the_spot_that_forwards_are_read_against(client):
    market = MARKET | {"rate_foreign": None, "forwards": [{"expiry": CALL["expiry"], "points": 100}]}
    for spot in (1.35, 1.36, 1.35):
        assert client.price(market=market | {"spot": spot}, model=GK)["forward"] == pytest.approx(
            spot + 0.01, abs=1e-14
        )


def test_ticks_share_a_look_up_but_never_one_that_began_before_them():
    versions, asked = iter(range(1, 10)), []

    async def ticks():
        release = asyncio.Event()

        async def in_thread(ask):
            asked.append(version := ask())
            await release.wait()
            return version

        look_ups = LookUps(in_thread)
        early = [look_ups.answer("eod", versions.__next__) for _ in range(3)]
        while not asked:
            await asyncio.sleep(0)
        late = [look_ups.answer("eod", versions.__next__) for _ in range(3)]
        late.pop().cancel()  # One client leaves, and the others still get their answer.
        release.set()
        return await asyncio.gather(*early, *late)

    assert asyncio.run(ticks()) == [1, 1, 1, 2, 2]
    assert asked == [1, 2]


def test_a_failed_look_up_fails_those_that_shared_it_and_no_later_one():
    async def in_thread(ask):
        return ask()

    async def ticks():
        look_ups = LookUps(in_thread)
        failed = await asyncio.gather(*(look_ups.answer("eod", [].pop) for _ in range(2)), return_exceptions=True)
        return [type(each) for each in failed], await look_ups.answer("eod", ["found"].pop)

    assert asyncio.run(ticks()) == ([IndexError, IndexError], "found")
