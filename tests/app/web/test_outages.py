"""The page while the service is away, and when it is back."""

from contextlib import contextmanager

import pytest
from playwright.sync_api import expect

from tests.app.web.books import EURO, ids, shelve
from tests.support.service import SURFACE


@pytest.fixture
def logged():
    return "ERR_CONNECTION_REFUSED", "status of 502", "status of 503"


def refuse(route):
    route.abort("connectionrefused")


def bad_gateway(route):
    route.fulfill(status=502, content_type="text/html", body="<h1>Bad Gateway</h1>")


@contextmanager
def outage(page, meet=refuse):
    """Every request fails within it. The banner must come, and then go by itself."""
    is_over = False
    page.route("**/*", lambda route: route.fallback() if is_over else meet(route))
    yield
    expect(page.locator("#notices")).to_contain_text("The service is away")
    is_over = True
    expect(page.locator("#notices")).not_to_contain_text("The service is away")


@pytest.mark.parametrize(("name", "meet"), [("Fit", refuse), ("Ticket", bad_gateway), ("Stored sets", refuse)])
def test_a_tab_first_opened_in_an_outage_carries_on(client, page, open_tab, name, meet):
    open_tab("book", client.store(name="outlasting"))
    expect(page.locator("#current-set")).to_contain_text("outlasting@")
    tab = page.get_by_role("tabpanel", name=name)
    with outage(page, meet):
        page.get_by_role("tab", name=name).click()
        expect(tab).to_contain_text("The service is away")
    expect(tab).not_to_contain_text("The service is away")
    sign_of_life = {"Fit": "Calibrate", "Ticket": "Add to book", "Stored sets": "Price from this set"}[name]
    expect(tab.get_by_role("button", name=sign_of_life)).to_be_enabled()


def test_a_first_chart_is_drawn_once_its_library_can_be_fetched(client, page, open_tab):
    client.ask("/calibrate", 201, **SURFACE | {"model": "gk"})
    for path in ("plotly.min.js", "health"):
        page.route(f"**/{path}", refuse)
    tab = open_tab("sets")
    expect(tab.locator(".report")).to_contain_text("The service is away")
    page.unroute_all()
    expect(tab.locator(".js-plotly-plot").first).to_be_visible()
    expect(tab).not_to_contain_text("The service is away")


def test_the_chosen_set_is_restored_after_an_outage(client, page, open_tab):
    for path in ("parameter-sets/*", "health"):
        page.route(f"**/{path}", refuse)
    open_tab("compare", client.store(name="awaited"))
    expect(page.locator("#current-set")).to_contain_text("The service is away")
    page.unroute_all()
    expect(page.locator("#current-set")).to_contain_text("awaited@1")


def test_work_asked_for_in_an_outage_is_done_afterwards(page, open_tab):
    tab = open_tab("compare")
    for model in ("vg", "heston", "svj"):
        tab.get_by_label(model, exact=True).uncheck()
    expect(page.locator("#panel-fit form")).to_be_attached()
    with outage(page):
        tab.get_by_role("button", name="Compare").click()
    expect(tab.get_by_role("heading", name="Closest first")).to_be_visible()


def lost_database(route):
    route.fulfill(status=503, json={"detail": "The database is unavailable."})


@pytest.mark.parametrize(("meet", "is_stored"), [(refuse, True), (lost_database, True), (bad_gateway, False)])
def test_a_booking_whose_answer_is_lost_is_made_once(client, page, open_tab, meet, is_stored):
    def lose(route):
        if is_over:
            return route.fallback()
        if is_stored and route.request.url.endswith("/books"):
            route.fetch()
        return meet(route)

    name, is_over = shelve(page, client), False
    ticket = open_tab("ticket", client.store(EURO))
    for path in ("books", "health"):
        page.route(f"**/{path}", lose)
    add = ticket.get_by_role("button", name="Add to book")
    add.click()
    expect(ticket.locator(".booking")).to_contain_text("unavailable" if meet is lost_database else "is away")
    assert ids(client, name) == ["T2"] * is_stored
    is_over = True
    if meet is lost_database:  # The page tries again by itself only after an outage of the service.
        add.click()
    expect(ticket).to_contain_text(f"{name} as T2")
    assert ids(client, name) == ["T2"]

    add.click()  # The same terms again are a second trade.
    expect(ticket).to_contain_text(f"{name} as T3")
    assert ids(client, name) == ["T2", "T3"]
