"""The page says when the service is still warming up."""

from playwright.sync_api import expect

from app import warm_up


def test_a_banner_shows_only_until_the_service_is_warm(open_tab, page):
    banner = page.get_by_text("The service is warming up")
    warm_up._warm.clear()
    try:
        open_tab("fit")
        expect(banner).to_be_visible()
    finally:
        warm_up._warm.set()
    expect(banner).to_be_hidden()
