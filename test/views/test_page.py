"""The page in a real browser, with no network."""

from dataclasses import replace

import pytest
from ros_fixtures import own_network
from sample_files import PLAN, SITE, write_two_rooms
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.ui import Select, WebDriverWait

from benchmarks.browser import NO_BROWSER, chromium, crowd
from itpp_ros import Floor, Plan, Route, Step
from itpp_ros.formats import load_site
from itpp_ros.formats.plan_file import read_plan
from itpp_ros.maps.site import Order, Site, SiteRobot
from itpp_ros.views import write_view
from itpp_ros.views.colours import robot_hex

MARKUP = "</script><script>document.title = 'ran'</script><img src=x onerror=\"document.title = 'ran'\">&amp;{{7*7}}"


class Page:
    def __init__(self, browser):
        self.browser, self.run = browser, browser.execute_script

    def element(self, name):
        return self.browser.find_element("id", name)

    def wait_for(self, name, text):
        WebDriverWait(self.browser, 60, 0.05).until(lambda _: text in self.element(name).text, f"no {text!r} in {name}")

    def press(self, *keys):
        ActionChains(self.browser).send_keys(*keys).perform()

    def point(self, canvas, place):
        """`place` is a script for [x, y] on the canvas."""
        box, (x, y) = self.element(canvas).rect, self.run(f"return {place}")
        actions = ActionChains(self.browser, duration=0)
        actions.w3c_actions.pointer_action.move_to_location(box["x"] + x, box["y"] + y)
        return actions

    def colour(self, canvas, place):
        pixel = self.run(f"return element('{canvas}').getContext('2d').getImageData(...{place}, 1, 1).data")
        return "#" + bytes(pixel[:3]).hex()


@pytest.fixture(scope="module")
def browser():
    if NO_BROWSER:
        pytest.skip(NO_BROWSER)
    with own_network(), chromium() as browser:
        yield browser


@pytest.fixture
def show(browser, tmp_path):
    def write_and_open(site, plan=None, title="Site"):
        write_view(tmp_path / "page.html", site, plan, title)
        browser.get((tmp_path / "page.html").as_uri())
        browser.execute_async_script("requestAnimationFrame(() => requestAnimationFrame(arguments[0]))")
        return Page(browser)

    yield write_and_open
    assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []


def test_play_pause_scrub_and_speed(show):
    page = show(load_site(SITE), read_plan(PLAN)[0])
    assert "makespan 14 lower bound 10" in " ".join(page.browser.find_element("tag name", "dl").text.lower().split())
    page.press(*[Keys.ARROW_RIGHT] * 6)
    page.wait_for("clock", "step 6 of 14 · 0:15 · 1 of 2 delivered")
    assert page.colour("traffic", "[xOf(3), yOf(0.25)]") == robot_hex(0)
    page.element("scrub").click()
    assert page.run("return player.t") == pytest.approx(7, abs=0.1)
    Select(page.element("speed")).select_by_value("64")
    page.element("play").click()
    page.wait_for("clock", "step 14 of 14 · 0:35 · 2 of 2 delivered")
    assert page.run("const b = element('play'); return [b.textContent, (b.click(), b.textContent)]") == [
        "Play",
        "Pause",
    ]


def test_a_hand_over_a_wait_and_a_deadline_are_shown_and_names_stay_text(show):
    robots, order = (SiteRobot("a", (0, 0)), SiteRobot("b", (0, 3))), Order(MARKUP, MARKUP, (0, 3), deadline=36)
    site = Site(robots=robots, floor=Floor.from_text("...."), stations={MARKUP: (0, 0)}, transfer=((0, 1),))
    giver = [0, 0, 1, 1, 0], (Step(1, (0, 0), "pick", MARKUP), Step(3, (0, 1), "drop", MARKUP))
    taker = [3, 3, 3, 2, 1, 1, 2, 3, 3], (Step(5, (0, 1), "pick", MARKUP), Step(8, (0, 3), "drop", MARKUP))
    routes = (
        Route(name, tuple((0, column) for column in columns), steps)
        for name, (columns, steps) in {"a": giver, "b": taker}.items()
    )
    page = show(replace(site, orders=(order,)), Plan(tuple(routes)), MARKUP)
    for place, text in {
        "[laneX(2.5), 29]": f"a drops {MARKUP} (hand-over)",
        "[laneX(1.5), 51]": "b waits",
        "[deadlineX(loads[0]), 51]": f"deadline of {MARKUP} (due at step 9)",
    }.items():
        page.point("timeline", place).perform()
        page.wait_for("tip", text)
    page.point("timeline", "[laneX(6), 51]").click().perform()
    page.point("traffic", "centreOf(2)").perform()
    page.wait_for("tip", f"aboard: {MARKUP}")
    assert page.browser.title == page.browser.find_element("tag name", "h1").text == MARKUP


def test_places_can_be_read_off_a_site(show, tmp_path):
    page = show(load_site(write_two_rooms(tmp_path)))
    page.element("zoom-out").click()
    page.point("traffic", "[xOf(7), yOf(2)]").click().perform()
    page.wait_for("picked", "[2, 7] {x: 7.5, y: 1.5}")
    page.wait_for("tip", "cut off\nstation far")


def test_500_robots_play_to_the_end(show):
    site, plan = crowd(500)
    page = show(site, plan)
    page.run("seek(makespan - 2)")
    page.press(Keys.SPACE)
    page.wait_for("clock", f"step {plan.makespan} of")
    page.wait_for("clock", "2000 of 2000 delivered")
    page.point("traffic", "[xOf(255), yOf(7)]").click().perform()
    assert page.run("return element('lanes').scrollTop") > 480 * 22
