"""`python -m benchmarks.pictures [NAME ...]` draws the named pictures in Chromium, or all of them."""

import json
import re
import shutil
import sys
from pathlib import Path
from urllib.parse import unquote

from playwright.sync_api import Browser, sync_playwright
from plotly.graph_objects import Figure
from plotly.offline import get_plotlyjs

from benchmarks.pictures.charts import CHARTS
from benchmarks.service import running_service

FOLDER = Path(__file__).parents[2] / "docs/pictures"


def as_svg(browser: Browser, figure: Figure) -> str:
    """Return a figure as SVG text, which is the same on every run."""
    with browser.new_page() as page:
        page.add_script_tag(content=get_plotlyjs())
        url = page.evaluate("figure => Plotly.toImage(figure, {format: 'svg'})", json.loads(figure.to_json()))
    svg = unquote(url.partition(",")[2])
    for random_id in re.findall(r'(?:"defs-|scatter trace)([0-9a-f]{6})"', svg):
        svg = svg.replace(random_id, "")
    return svg + "\n"


def desk_page(browser: Browser) -> bytes:
    """Return a PNG of the Fit tab on a laptop's screen, once it has fitted its example."""
    with running_service() as service, browser.new_page(viewport={"width": 1366, "height": 768}) as page:
        page.goto(f"http://127.0.0.1:{service.port}/", wait_until="networkidle")
        page.get_by_role("button", name="Calibrate").click()
        page.get_by_text("Lognormal", exact=True).wait_for(timeout=120_000)  # The density is drawn last.
        page.mouse.move(0, 0)
        return page.screenshot(animations="disabled")


NAMES = (*CHARTS, "desk")

if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"No picture is called {unknown.pop()}; choose from {', '.join(NAMES)}.")
if (path := shutil.which("chromium")) is None:
    sys.exit("The pictures need chromium on the PATH.")
with sync_playwright() as driver, driver.chromium.launch(executable_path=path, args=["--no-proxy-server"]) as chromium:
    for name in sys.argv[1:] or NAMES:
        if name in CHARTS:
            (FOLDER / f"{name}.svg").write_text(as_svg(chromium, CHARTS[name]()), encoding="utf-8")
        else:
            (FOLDER / f"{name}.png").write_bytes(desk_page(chromium))
