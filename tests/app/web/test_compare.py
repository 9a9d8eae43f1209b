"""The Compare tab."""

from playwright.sync_api import expect

from tests.support.service import SURFACE

SNAPSHOT = {part: SURFACE[part] for part in ("market", "conventions", "quotes") if part in SURFACE}


def compare_two(tab):
    for model in ("heston", "svj"):
        tab.get_by_label(model, exact=True).uncheck()
    tab.get_by_role("button", name="Compare").click()


def assert_ranked_as(tab, answer):
    ranked = sorted((each["out_of_sample"]["rmse_vol"], each["label"]) for each in answer["results"])
    rows = tab.locator("table").first.locator("tbody tr")
    expect(rows.locator("td:nth-child(1)")).to_have_text([label for _, label in ranked])
    expect(rows.locator("td:nth-child(2)")).to_have_text([f"{100 * error:.3f}" for error, _ in ranked])


def test_the_example_is_compared_on_its_later_expiries(client, page, open_tab):
    expect(open_tab("fit").get_by_role("button", name="Calibrate")).to_be_visible()
    page.get_by_role("tab", name="Compare").click()
    tab = page.locator("#panel-compare")
    compare_two(tab)
    assert_ranked_as(tab, client.ask("/compare", models=["gk", "vg"], snapshots=[SNAPSHOT], holdout_after="6M"))
    expect(tab.locator(".chart .bars").first).to_be_visible()

    tab.get_by_label("Hold out expiries after").fill("3 months")
    with page.expect_request("**/compare") as sent:
        tab.get_by_role("button", name="Compare").click()
    assert sent.value.post_data_json["holdout_after"] == "3M"

    tab.get_by_label("Hold out expiries after").fill("soon")
    tab.get_by_role("button", name="Compare").click()
    expect(tab.get_by_label("Hold out expiries after")).to_have_attribute("aria-invalid", "true")
    expect(tab.locator("table")).to_have_count(0)


def test_each_stored_day_prices_the_next(client, open_tab):
    later = SNAPSHOT | {
        "market": SURFACE["market"] | {"valuation_date": "2012-08-30"},
        "quotes": [quote | {"atm": quote["atm"] + 0.004} for quote in SURFACE["quotes"]],
    }
    for name, snapshot in (("second-day", later), ("first-day", SNAPSHOT)):
        client.ask("/calibrate", 201, model="gk", name=name, **snapshot)
    tab = open_tab("compare")
    tab.get_by_label("Market").select_option("stored")
    tab.get_by_label("first-day@1").check()
    tab.get_by_label("second-day@1").check()
    tab.get_by_label("Hold out expiries after").clear()
    compare_two(tab)
    assert_ranked_as(tab, client.ask("/compare", models=["gk", "vg"], snapshots=[SNAPSHOT, later]))
    expect(tab.locator("table").last.locator("td:first-child")).to_have_text(["2012-08-23", "2012-08-30"])

    (gk,) = client.ask("/compare", models=["gk"], snapshots=[SNAPSHOT, later])["results"]
    steady = tab.locator(".card", has_text="Stability of gk").locator("tbody td")
    expect(steady.last).to_have_text(f"{gk['stability'][0]['max_abs_change']:.3g}")
    crossed = tab.locator(".card", has_text="Moneyness within each maturity").locator("tbody td:nth-child(5)")
    expect(crossed).to_have_text(
        [f"{100 * each['rmse_vol']:.3f}" for each in gk["out_of_sample"]["by_maturity_and_moneyness"]]
    )


def test_sets_beyond_the_newest_are_paged_to_or_searched_for_and_stay_ticked(client, page, open_tab):
    for name in ("monday", "tuesday"):
        client.ask("/calibrate", 201, model="gk", name=name, **SNAPSHOT)
    for _ in range(59):
        client.store(name="filler")
    tab = open_tab("compare")
    tab.get_by_label("Market").select_option("stored")
    for _ in range(3):
        with page.expect_response(lambda answer: "cursor=" in answer.url):
            tab.get_by_role("button", name="Older sets").click()
        expect(tab.get_by_role("search")).not_to_have_attribute("aria-busy", "true")
    tab.get_by_label("tuesday@1").check()
    expect(tab.get_by_label("monday@1")).to_have_count(0)
    tab.get_by_label("Name").fill("MOND")
    tab.get_by_label("monday@1").check()
    expect(tab.get_by_label("tuesday@1")).to_be_checked()
    with page.expect_request("**/compare") as sent:
        compare_two(tab)
    assert len(sent.value.post_data_json["snapshots"]) == 2


def test_standings_are_marked_while_their_inputs_differ(page, open_tab):
    compare_two(tab := open_tab("compare"))
    expect(tab.locator("table").first).to_be_visible()
    note = tab.get_by_text("The inputs have changed")
    expect(note).to_be_hidden()
    tab.get_by_label("heston", exact=True).check()
    expect(note).to_be_visible()
    tab.get_by_label("heston", exact=True).uncheck()
    expect(note).to_be_hidden()

    page.get_by_role("tab", name="Fit").click()
    page.locator("#panel-fit").get_by_label("Spot", exact=True).fill("1.3")
    page.get_by_role("tab", name="Compare").click()
    expect(note).to_be_visible()
    expect(tab.locator(".outdated table").first).to_be_visible()


def test_a_model_with_no_rank_comes_last_however_small_its_error(page, open_tab):
    def unrank_the_best(route):
        answer = route.fetch(headers=route.request.headers | {"prefer": ""}).json()
        answer["results"][0]["rank"], answer["results"][1]["rank"] = 1, None
        route.fulfill(json=answer)

    expect(open_tab("fit").get_by_role("button", name="Calibrate")).to_be_visible()
    page.route("**/compare", unrank_the_best)
    page.get_by_role("tab", name="Compare").click()
    compare_two(tab := page.locator("#panel-compare"))
    rows = tab.locator("table").first.locator("tbody tr")
    expect(rows.locator("td:first-child")).to_have_text(["gk", "vg"])
    expect(rows.locator("td:last-child")).to_have_text(["1", "–"])
