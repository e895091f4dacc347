"""Opens a page from `adasim report` in headless Chromium, and checks the values that it shows under the pointer.

Each plot in a report is an SVG with its data beside it as JSON, and a script shows a tooltip with the values at the
pointer. This test points at three places in the first plot, with a mouse on a wide screen and by touch on a narrow one.
The tooltip must agree with both the data and the drawn curves. The page must also cause no script error, make no
network request, and not scroll sideways.

Usage: browser.py REPORT.html

Needs the `playwright` package and a `chromium` on PATH. The first plot must hold time curves.
"""

import json
import math
import shutil
import sys
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

from playwright.sync_api import Browser, Error, Locator, Page, sync_playwright

QUIET_FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]

# The tooltip lists no more curves than this.
MAX_TOOLTIP_ROWS = 12

# The tooltip rounds its values, so their positions may be out by this much. The unit is the SVG's, about a pixel.
X_SLACK = 0.05
Y_SLACK = 0.1

# A curve as its points (x, y) in the SVG's units. A y of None is a gap.
Curve = list[tuple[float, float | None]]

# JavaScript that tells whether a point is on a drawn curve. It asks the SVG itself, so that data which disagrees with
# the picture cannot pass. The probe is a solid copy of the curve, since a point could fall between two dashes.
IS_ON_CURVE = """(group, [x, y]) => [...group.querySelectorAll("path")].some((path) => {
    const probe = group.appendChild(path.cloneNode());
    probe.style.cssText = "stroke: red; stroke-width: 2; stroke-dasharray: none; stroke-linecap: round";
    const hit = probe.isPointInStroke(new DOMPoint(x, y));
    probe.remove();
    return hit;
})"""


class CheckFailed(Exception):
    """The report does not behave as it should."""


def require(condition: bool, message: str) -> None:
    """Like `assert`, but it cannot be turned off, and `main` reports it without a traceback."""
    if not condition:
        raise CheckFailed(message)


@dataclass(frozen=True)
class Screen:
    """A device to view the report on."""

    name: str
    width: int
    has_touch: bool


SCREENS = [Screen("laptop", width=1280, has_touch=False), Screen("phone", width=390, has_touch=True)]


@dataclass(frozen=True)
class Axis:
    """Maps the values from `low` to `high` onto the positions from `start` to `end`, in the SVG's units."""

    low: float
    high: float
    log: bool
    start: float
    end: float

    def position(self, value: float) -> float:
        low, high, at = (math.log(v) if self.log else v for v in (self.low, self.high, value))
        return self.start + (at - low) / (high - low) * (self.end - self.start)


def heights_at(curve: Curve, x: float) -> list[float]:
    """Where a curve is at x, which is known only to the digits shown. A gap has no heights."""
    heights = [y for at, y in curve if y is not None and abs(at - x) <= X_SLACK]
    for (x0, y0), (x1, y1) in pairwise(curve):
        if y0 is not None and y1 is not None:
            heights += [y0 + (y1 - y0) * (at - x0) / (x1 - x0) for at in (x - X_SLACK, x + X_SLACK) if x0 < at < x1]
    return heights


def shown_value(row: Locator) -> float:
    """The number in one row of the tooltip."""
    return float(row.locator(".value").inner_text().removeprefix("≈"))


def curve_of(series: Any, x_axis: Axis, y_axis: Axis) -> Curve:
    """Where the points of one series in the plot's JSON should be drawn."""
    points = zip(series["x"], series["y"], strict=True)
    return [(x_axis.position(x), None if y is None else y_axis.position(y)) for x, y in points]


def check_tooltip(page: Page, svg: Locator, panel: Any, x_axis: Axis, y_axis: Axis, pointer_x: float) -> None:
    """Checks the tooltip against `panel`, the JSON of the plot's first panel, and against the curves in `svg`."""
    curves = [curve_of(series, x_axis, y_axis) for series in panel["series"]]

    x = x_axis.position(shown_value(page.locator(".tip .x")))
    nearest = min(abs(at - pointer_x) for curve in curves for at, y in curve if y is not None)
    require(abs(x - pointer_x) <= nearest + 4, "the x shown is not that of the point under the pointer")

    rows = page.locator(".tip .y").all()
    expected_rows = min(MAX_TOOLTIP_ROWS, sum(1 for curve in curves if heights_at(curve, x)))
    require(len(rows) == expected_rows > 0, f"{len(rows)} values are shown for {expected_rows} curves")

    for row in rows:
        index = int(row.get_attribute("data-series") or "")
        name = panel["series"][index]["name"] or panel["y"]["label"] or "y"
        require(row.locator(".name").text_content() == name, f"the value of {name} has another name")

        value = shown_value(row)
        y = y_axis.position(value)
        heights = heights_at(curves[index], x)
        require(bool(heights) and min(heights) - Y_SLACK < y < max(heights) + Y_SLACK, f"{name} is not {value} there")

        drawn = svg.locator(".panel").first.locator(".series").nth(index)
        require(drawn.evaluate(IS_ON_CURVE, [x, y]), f"{name} = {value} is not on the curve that is drawn")


def check_first_plot(page: Page, screen: Screen) -> None:
    """Points at three places in the first plot and then away from it, and checks the tooltip each time."""
    require(page.locator(".plot").count() > 0, "the report has no plot")
    figure = page.locator(".plot").first
    figure.evaluate("(figure) => figure.closest('details')?.setAttribute('open', '')")
    panel = json.loads(figure.locator("script").text_content() or "")[0]
    require(bool(panel and panel["functions"]), "the first plot has no time curves")

    # Each plot is drawn twice, and the page shows the one that suits its width.
    view = "narrow" if screen.has_touch else "wide"
    svg = figure.locator(f".{view} svg")
    left, top, right, bottom = panel[view]
    x_axis = Axis(panel["x"]["low"], panel["x"]["high"], panel["x"]["log"], left, right)
    y_axis = Axis(panel["y"]["low"], panel["y"]["high"], panel["y"]["log"], bottom, top)

    # The pointer is placed in pixels of the screen, to which the SVG is scaled.
    zoom = svg.evaluate("(svg) => svg.getBoundingClientRect().width / svg.viewBox.baseVal.width")
    point_at = svg.tap if screen.has_touch else svg.hover
    for share in (0.13, 0.5, 0.91):
        x = left + share * (right - left)
        point_at(position={"x": x * zoom, "y": (top + bottom) / 2 * zoom})
        check_tooltip(page, svg, panel, x_axis, y_axis, x)

    heading = page.locator("h2").first
    if screen.has_touch:
        heading.tap()
    else:
        heading.hover()
    require(page.locator(".tip").count() == 0, "the values stay after the pointer has left the plot")


def check_report(browser: Browser, url: str, screen: Screen) -> None:
    """Makes all the checks on one screen, and raises `CheckFailed` at the first that fails."""
    page = browser.new_page(viewport={"width": screen.width, "height": 800}, has_touch=screen.has_touch, offline=True)
    page.set_default_timeout(30_000)

    errors: list[str] = []
    requests: list[str] = []
    page.on("console", lambda message: errors.append(message.text) if message.type == "error" else None)
    page.on("pageerror", lambda error: errors.append(error.message))
    page.on("request", lambda request: requests.append(request.url))

    try:
        page.goto(url)
        check_first_plot(page, screen)
        require(page.evaluate("document.documentElement.scrollWidth") <= screen.width, "the page scrolls sideways")
    finally:
        # A script error is the cause of whatever else went wrong, so it is the one to report.
        require(not errors, f"console errors: {errors}")
    require(len(requests) == 1, f"network requests: {requests[1:]}")


def main() -> int:
    """Checks the report on every screen, and gives the exit status."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if len(sys.argv) != 2 or chromium is None:
        print(__doc__, file=sys.stderr)
        return 1
    url = Path(sys.argv[1]).resolve().as_uri()

    failed = 0
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET_FLAGS)
        for screen in SCREENS:
            try:
                check_report(browser, url, screen)
            except (CheckFailed, Error) as failure:
                print(f"{screen.name}: {failure}", file=sys.stderr)
                failed += 1

    print(f"browser: {len(SCREENS) - failed} passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
