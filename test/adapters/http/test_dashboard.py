"""The dashboard in a real browser, on a simulated fleet."""

import pytest
from browser_page import Page, offline_browser
from http_bench import MARKUP, client_of, send
from sample_files import write
from selenium.webdriver import Keys
from selenium.webdriver.support.ui import Select

from benchmarks.served_fleet import TOKENS
from itpp_ros.execution.protocol import Outcome


@pytest.fixture(scope="module")
def browser():
    with offline_browser() as browser:
        screen = {"width": 1366, "height": 650, "deviceScaleFactor": 1, "mobile": False}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        yield browser


@pytest.fixture
def show(browser):
    def open_page(server, token=TOKENS.operator):
        browser.get(f"{server.url}#token={token}")
        return Page(browser)

    yield open_page
    title, _ = browser.title, browser.get("about:blank")
    faults = [
        entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE" and entry["source"] != "network"
    ]
    assert (title, faults) == ("Fleet", [])


@pytest.fixture
def page(show, server):
    page = show(server)
    page.until("!page.isStale && view.robots.length")
    return page


def shown(page, bench, condition):
    """Waits for the page's command to arrive, then lets the fleet tell of it."""
    page.wait(lambda: bench.run(0.1) or condition(bench.rig.dispatcher.status()))


def test_a_task_is_sent_by_clicking_two_places_and_is_delivered(page, bench):
    assert "token" not in page.browser.current_url
    assert page.run("return document.documentElement.scrollHeight") <= 650
    page.click("commands", "New task")
    for spot in ("[2.5, 2.5]", "[4.4, 4.6]"):
        page.point("traffic", f"view.toScreen({spot})").click().perform()
    page.element("draft-id").send_keys(MARKUP)
    page.click("draft", "Send")
    page.wait_for("toast", f"Accepted {MARKUP}")
    bench.until(lambda: bench.rig.world.picks)
    bench.run(1)
    page.wait_for("card", f"r1 carries it. way {MARKUP} → 4.5,4.5 delivery in")
    page.until("view.robots[0].load === 1 && view.robots[0].battery < 1 && view.robots[0].route.length")
    bench.finish()
    page.wait_for("list", f"{MARKUP} delivered")
    page.wait_for("figures", "60")
    assert page.run("return document.querySelectorAll('img').length") == 0


def test_by_keyboard_a_task_is_sent_found_and_cancelled(page, bench, client):
    page.press("n", "pakking", Keys.TAB, "outbound", Keys.ENTER)
    page.wait_for("draft-error", "did you mean 'packing'")
    page.press(Keys.ESCAPE)
    send(client, {"id": "now"}, {"id": "later", "start_after": 600})
    bench.run(1)
    page.wait_for("list", "later")
    page.press("/", "lat", Keys.TAB, Keys.TAB, Keys.ENTER)
    page.wait_for("card", "may not be picked for another 9 min")
    assert "now" not in page.element("list").text
    page.click("card", "Cancel task")
    page.press(Keys.TAB, Keys.ENTER)
    shown(page, bench, lambda status: status.open_tasks == 1)
    Select(page.element("filter")).select_by_visible_text("cancelled")
    page.wait_for("list", "later cancelled")


def test_a_waiting_robot_and_task_say_for_whom(page, bench, client):
    bench.rig.world.arms["r1"].seconds = 60
    send(client, {"id": "slow", "robot": "r1"})
    bench.until(lambda: bench.rig.world.arms["r1"].busy_with)
    send(client, {"id": "held", "robot": "r2"})
    bench.until(lambda: bench.rig.robot("r2").waits_for)
    page.until("live.robots.get('r2').waits_for && !isGliding()")
    page.settle()
    page.point("traffic", "view.toScreen(view.robots[1].at)").click().perform()
    page.wait_for("card", "r2 waits for r1")
    page.click("card", "held")
    page.wait_for("card", "r2 is to fetch it. r2 waits for r1")


def test_pause_suspend_clear_and_zones(page, bench):
    page.click("commands", "Pause")
    shown(page, bench, lambda status: status.paused)
    page.wait_for("attention", "The fleet is paused")
    page.click("commands", "Resume")
    shown(page, bench, lambda status: not status.paused)
    page.click("tabs", "robots")
    page.click("list", "r2")
    page.click("card", "Suspend")
    shown(page, bench, lambda status: status.robots[1].condition == "suspended")
    page.click("card", "Clear away")
    page.click("ask", "It is off the floor")
    shown(page, bench, lambda status: status.robots[1].condition == "cleared")
    page.click("card", "Restore")
    shown(page, bench, lambda status: status.robots[1].condition != "cleared")
    page.click("tabs", "zones")
    page.click("list", "Close")
    shown(page, bench, lambda status: status.closed_zones == ("aisle",))
    page.click("list", "Open")
    shown(page, bench, lambda status: not status.closed_zones)


@pytest.mark.parametrize(("happened", "choice", "answer"), [(True, "It happened", "It was"), (False, "Try", "Try")])
def test_a_pick_in_doubt_is_at_the_top_and_is_settled(page, bench, client, happened, choice, answer):
    arm = bench.rig.world.arms["r1"]
    works, arm.luck = arm.luck, lambda handling: (happened, Outcome.UNKNOWN)
    send(client, {"id": MARKUP, "robot": "r1"})
    bench.until(lambda: bench.rig.dispatcher.status().undecided)
    arm.luck = works
    page.wait_for("attention", f"{MARKUP} is in doubt")
    page.click("attention", choice)
    page.click("ask", answer)
    shown(page, bench, lambda status: not status.undecided)
    bench.finish()
    page.wait_for("list", "delivered")
    assert bench.rig.world.picks[MARKUP] == 1


def test_an_order_list_is_shown_as_it_was_read_and_then_sent(page, bench, tmp_path):
    table = write(tmp_path / "orders.csv", "Order No;Abholort;To;Gross Weight (g)\n17;inbound;packing;500\n")
    page.element("file").send_keys(str(table))
    page.wait_for("reading", "pickup")
    page.element("heading").send_keys("Abholort", Keys.ENTER)
    page.wait_for("reading", "Abholort pickup To drop Gross Weight (g) weight converted from g to kg")
    page.element("prefix").send_keys("mon-")
    page.click("upload", "Send 1 task")
    page.wait_for("toast", "Accepted 1 new")
    assert [(task.id, task.weight) for task in bench.rig.dispatcher.tasks()] == [("mon-17", 0.5)]


def test_a_lost_connection_or_planner_looks_stale_and_the_page_catches_up(show, bench):
    with bench.serving() as server, client_of(server) as client:
        page = show(server)
        send(client, {"id": "t1"})
        bench.run(1)
        page.wait_for("list", "t1")
    page.wait_for("attention", "No connection to the server")
    assert page.element("stage").value_of_css_property("filter") == "grayscale(1)"
    bench.finish()
    with bench.serving(server.port):
        page.wait_for("list", "t1 delivered")
        page.until("!page.isStale")
        bench.lose_planner()
        page.wait_for("attention", "The planner is gone")
        bench.rig.start_planner()
        bench.run(3)
        page.until("!page.isStale")


def test_a_wrong_token_is_asked_for_again_and_a_wall_display_has_no_commands(show, server):
    page = show(server, "wrong")
    page.wait_for("sign-in", "needs the server's token")
    page.element("token").send_keys(TOKENS.viewer, Keys.ENTER)
    page.wait_for("pulse", "live, read-only")
    assert page.element("commands").text == ""


def test_a_robot_glides_round_its_corner_and_not_through_the_shelf(page):
    middle = page.run("""
        startGlide([{name: "x", x: 0, y: 0, yaw: 0, route: [[2, 0], [2, 5]]}], 1);
        startGlide([{name: "x", x: 2, y: 2, yaw: 1.57, route: [[2, 5]]}], 1);
        const middle = glidePose("x", glide.began + 500 * glide.seconds).at;
        onFleet();
        return middle;
    """)
    assert middle == pytest.approx([2, 0], abs=1e-6)
