"""A headless Chromium, and a large plan to show in it."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from selenium import webdriver

from itpp_ros.maps.grid import Floor
from itpp_ros.maps.site import Order, Site, SiteRobot
from itpp_ros.model.plan import Action, Plan, Route, Step

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
DRIVER = shutil.which("chromedriver")
NO_BROWSER = None if BROWSER and DRIVER else "Chromium and chromedriver are not installed"

_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update "
    "--disable-sync --disable-dev-shm-usage --window-size=1400,1000"
)
_FRAME_GAPS = """
const times = [], done = arguments[0];
function note(time) {
  if (times.push(time) <= 300) requestAnimationFrame(note);
  else done(times.slice(1).map((later, frame) => later - times[frame]));
}
requestAnimationFrame(note);
"""


@contextmanager
def chromium() -> Iterator[webdriver.Chrome]:
    options = webdriver.ChromeOptions()
    options.binary_location = BROWSER or ""
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    for flag in _FLAGS.split() + ["--no-sandbox"] * (os.geteuid() == 0):  # as root it will not start otherwise
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(DRIVER)) as browser:
        yield browser


def frame_costs(browser: webdriver.Chrome) -> str:
    """Of the next 300 frames, drawn without a graphics card."""

    def cpu_seconds() -> float:
        metrics = browser.execute_cdp_cmd("Performance.getMetrics", {})["metrics"]
        return next(metric["value"] for metric in metrics if metric["name"] == "ProcessTime")

    browser.set_script_timeout(300)
    browser.execute_cdp_cmd("Performance.enable", {})
    before = cpu_seconds()
    gaps = browser.execute_async_script(_FRAME_GAPS)
    return (
        f"{1000 / np.mean(gaps):.0f} frames a second, 95% within {np.percentile(gaps, 95):.0f} ms, "
        f"{1000 * (cpu_seconds() - before) / len(gaps):.1f} ms of CPU each in the page's process"
    )


def crowd(robots: int) -> tuple[Site, Plan]:
    """Up to 656 robots on 340 by 164 cells. Each fetches four objects along a stretch of its own row."""
    orders, routes = [], []
    for number in range(robots):
        row, left = number % 164, number // 164 * 85
        cells, handlings = [(row, left)], []
        for trip in range(4):
            way = [(row, left + ahead) for ahead in range(20 + (number * 7 + trip * 31) % 60)]
            orders.append(order := Order(f"t{len(orders)}", way[-1], way[0]))
            for action, stretch in ((Action.PICK, way[1:]), (Action.DROP, way[-2::-1])):
                cells += [*stretch, stretch[-1]]
                handlings.append(Step(len(cells) - 1, cells[-1], action, order.id))
        routes.append(Route(f"r{number}", tuple(cells), tuple(handlings)))
    homes = tuple(SiteRobot(route.robot, route.cells[0]) for route in routes)
    return Site(robots=homes, floor=Floor(np.ones((164, 340), bool)), orders=tuple(orders)), Plan(tuple(routes))
