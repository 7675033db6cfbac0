"""The page in a real browser, with no network."""

from dataclasses import replace

import pytest
from browser_page import NEXT_FRAME, Page, offline_browser
from sample_files import PLAN, SITE, short_run, write, write_two_rooms
from selenium.webdriver import Keys
from selenium.webdriver.support.ui import Select

from benchmarks.browser import crowd
from itpp_ros import Floor, Plan, Route, Step
from itpp_ros.formats import load_orders, load_site
from itpp_ros.formats.plan_file import read_plan
from itpp_ros.maps.site import Order, Site, SiteRobot
from itpp_ros.model.geometry import Point
from itpp_ros.views import write_view
from itpp_ros.views.colours import PALETTE, robot_hex

MARKUP = "</script><script>document.title = 'ran'</script><img src=x onerror=\"document.title = 'ran'\">&amp;{{7*7}}"


@pytest.fixture(scope="module")
def browser():
    with offline_browser() as browser:
        yield browser


@pytest.fixture
def show(browser, tmp_path):
    def write_and_open(site, plan=None, title="Site"):
        write_view(tmp_path / "page.html", site, plan, title)
        browser.get((tmp_path / "page.html").as_uri())
        browser.execute_async_script(f"started.then(() => {NEXT_FRAME})")
        return Page(browser)

    yield write_and_open
    assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []


def test_play_pause_scrub_and_speed(show):
    page = show(load_site(SITE), read_plan(PLAN)[0])
    assert "makespan 14 steps lower bound 10 steps" in " ".join(
        page.browser.find_element("tag name", "dl").text.lower().split()
    )
    page.press(*[Keys.ARROW_RIGHT] * 6)
    page.wait_for("clock", "step 6 of 14 · 1 of 2 delivered")
    assert page.colour("traffic", "view.toScreen(view.robots[0].at).map((x) => x + view.unit * 0.22)") == robot_hex(0)
    page.element("scrub").click()
    assert page.run("return player.t") == pytest.approx(7, abs=0.1)
    Select(page.element("speed")).select_by_value("64")
    page.element("play").click()
    page.wait_for("clock", "step 14 of 14 · 2 of 2 delivered")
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
    page.run("showTimeline(true)")
    page.settle()
    for place, text in {
        "[laneX(2.5), 29]": f"a drops {MARKUP} (hand-over)",
        "[laneX(1.5), 51]": "b waits",
        "[deadlineX(loads[0]), 51]": f"deadline of {MARKUP} (due at step 9)",
    }.items():
        page.point("timeline", place).perform()
        page.wait_for("tip", text)
    page.point("timeline", "[laneX(6), 51]").click().perform()
    page.settle()
    page.point("traffic", "view.toScreen([2.5, 0.5])").perform()
    page.wait_for("tip", f"aboard: {MARKUP}")
    assert page.browser.title == page.browser.find_element("tag name", "h1").text == MARKUP


def test_places_can_be_read_off_a_site(show, tmp_path):
    page = show(load_site(write_two_rooms(tmp_path)))
    page.element("zoom-out").click()
    page.point("traffic", "view.toScreen([7.6, 1.4])").click().perform()
    page.wait_for("picked", "for a task: far in a site file: {x: 7.5, y: 1.5} or [2, 7]")
    page.wait_for("tip", "cut off\nstation far")
    page.element("zoom-turn").click()
    page.settle()
    assert page.colour("ground", "view.toScreen([8.5, 3.5])") == PALETTE["cutoff"]
    page.point("traffic", "view.toScreen([2.3, 3.2])").click().perform()
    page.wait_for("place", "2.5,3.5")
    table = write(tmp_path / "tasks.csv", f'pickup,drop\n"{page.element("place").text}",near\n')
    assert load_orders(table)[0].pickup == Point(2.5, 3.5)


def test_a_run_is_replayed_in_seconds_with_its_waiting(show):
    page = show(*short_run())
    page.run("seek(6)")
    page.wait_for("clock", "6 s of 10 s · 0 of 1 delivered")
    assert page.run("return view.robots[0].at") == pytest.approx([2.5, 0.5])
    page.point("traffic", "view.toScreen([2.5, 0.5])").perform()
    page.wait_for("tip", "robots waited here for 4 s in all\na waits\naboard: t1")
    heated = page.colour("ground", "view.toScreen([2.5, 0.5])")
    page.element("show-heat").click()
    page.settle()
    assert heated != page.colour("ground", "view.toScreen([2.5, 0.5])") == PALETTE["floor"]


def test_the_floor_fills_a_laptops_screen_and_no_name_hides_a_route(browser, show):
    stations = {f"station-{number}": (number // 20 * 4, number % 20 * 2) for number in range(100)}
    site = Site(robots=(SiteRobot("a", (1, 0)),), floor=Floor.from_text(("." * 40 + "\n") * 18), stations=stations)
    screen = {"width": 1366, "height": 650, "deviceScaleFactor": 1, "mobile": False}  # 768, less the browser's bars
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
    try:
        page = show(site, Plan((Route("a", tuple((1, column) for column in range(40))),)))
        assert page.run("return view.scale * 18") > 0.7 * 650
        page.run("select(drivers[0])")
        page.settle()
        assert {page.colour("traffic", f"view.toScreen([{x}, 16.5])") for x in range(2, 39)} == {robot_hex(0)}
    finally:
        browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def test_500_robots_play_to_the_end(show):
    site, plan = crowd(500)
    page = show(site, plan)
    page.run("showTimeline(true); seek(end - 2)")
    page.press(Keys.SPACE)
    page.wait_for("clock", f"step {plan.makespan} of")
    page.wait_for("clock", "2000 of 2000 delivered")
    page.point("traffic", "view.toScreen([255.5, 156.5])").click().perform()
    assert page.run("return element('lanes').scrollTop") > 480 * 22
