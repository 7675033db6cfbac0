from hypothesis import given
from hypothesis import strategies as st

from itpp_ros.maps.grid import Floor
from itpp_ros.maps.site import Order, Site, SiteRobot
from itpp_ros.model.checker import check_plan
from itpp_ros.simulation.recording import Recording

SITE = Site(
    floor=Floor.from_text("....."),
    robots=(SiteRobot("a", (0, 0)), SiteRobot("b", (0, 4))),
    transfer=((0, 2),),
    orders=(Order("t", (0, 1), (0, 3)),),
)
# Who reports which column, and whether the object is aboard: a hands it over to b.
REPORTS = ["a1", "a1t", "b3", "a2t", "a2", "a1", "b2", "a0", "b2t", "b3t", "b3", "b4"]


@given(st.lists(st.floats(0.001, 5), min_size=len(REPORTS), max_size=len(REPORTS)), st.floats(0.1, 10))
def test_a_run_at_any_pace_becomes_a_valid_plan(pauses, step_seconds):
    recording, seconds = Recording(SITE), 100.0
    for (robot, column, *load), pause in zip(REPORTS, pauses, strict=True):
        seconds += pause
        recording.observe(robot, seconds, (int(column) + 0.5, 0.5), load)
        assert recording.all_home == (robot + column == "b4")
    assert not check_plan(SITE.problem(), recording.plan(step_seconds))


def test_cells_between_two_reports_are_filled_in():
    recording = Recording(SITE)
    recording.observe("a", 1.0, (3.5, 0.5), ())
    assert [route.cells for route in recording.plan(1.0).routes] == [((0, 0), (0, 1), (0, 2), (0, 3)), ((0, 4),)]
