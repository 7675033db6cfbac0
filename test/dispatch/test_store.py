"""The store on a real disk: killed, full, damaged, shared, and written by an earlier version."""

import resource
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

import pytest
from fleet_sites import LINE, fleet_on, site_of, stage

from itpp_ros.dispatch.dispatcher import Dispatcher
from itpp_ros.dispatch.store import FILE_NAME, Store, StoreError
from itpp_ros.maps.zones import Zone
from itpp_ros.model.geometry import Point
from itpp_ros.model.vehicle import Battery
from itpp_ros.simulation.rig import FIRST_PLANS

SAMPLE = Path(__file__).with_name("store_format_1.sql")

ACCEPT_FOREVER = """
import itertools, sys
from itpp_ros.dispatch.dispatcher import Dispatcher, FleetSettings, Site, Store, TaskRequest
from itpp_ros.maps.grid import Floor
from itpp_ros.maps.site import SiteRobot
site = Site(robots=(SiteRobot("a", (0, 0)),), floor=Floor([[True]]), stations={"s": (0, 0)})
dispatcher = Dispatcher(site, Store(sys.argv[1]), FleetSettings(), float)
while (reply := dispatcher.submit([TaskRequest(pickup_station="s", drop_station="s")] * 3)).accepted:
    print(*reply.ids, flush=True)
"""


@contextmanager
def no_room_in(directory: Path):
    """The system refuses to let the store's log grow, as it does on a full disk."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, ((directory / f"{FILE_NAME}-wal").stat().st_size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def write_sample(directory: Path, then: str = "", sample: Path = SAMPLE) -> Path:
    with closing(sqlite3.connect(directory / FILE_NAME)) as database:
        database.executescript(sample.read_text() + then)
    return directory / FILE_NAME


def read(directory: Path):
    with closing(Store(directory)) as store:
        return store.load()


def test_every_accepted_task_survives_kill_9_and_a_second_planner_is_refused_until_then(tmp_path):
    with subprocess.Popen([sys.executable, "-c", ACCEPT_FOREVER, tmp_path], stdout=subprocess.PIPE, text=True) as child:
        try:
            accepted = [task for _ in range(20) for task in child.stdout.readline().split()]
            with pytest.raises(StoreError, match="is in use by another planner"):
                Store(tmp_path)
        finally:
            child.kill()
    stored = [task.id for task in read(tmp_path).tasks]
    assert (stored[:60], len(stored) % 3) == (accepted, 0)


def test_a_failing_disk_accepts_and_releases_nothing_and_work_resumes_after_it(tmp_path):
    rig = fleet_on(LINE, store=Store(tmp_path))
    rig.submit("old", (0, 1), (0, 9))
    rig.until(lambda: rig.world.cell("a") == (0, 3))
    given = rig.latched["a"]
    with no_room_in(tmp_path):
        replies = rig.submit("new", (0, 1), (0, 2)), rig.dispatcher.cancel("old")
        rig.run(20)
        error = rig.dispatcher.status().error
    assert [reply.accepted for reply in replies] == [False, False]
    assert all(f"{tmp_path / FILE_NAME} cannot be written" in text for text in (error, replies[0].message))
    assert (rig.latched["a"], rig.world.cell("a")) == (given, given.waypoints[given.released - 1].cell)
    rig.finish()
    assert (stage(rig, "old"), rig.dispatcher.knows("new"), rig.dispatcher.status().error) == ("delivered", False, "")


def test_a_full_disk_is_called_so():
    rig = fleet_on(LINE)
    rig.store._database.execute("PRAGMA max_page_count = 1")
    reply = rig.dispatcher.submit([rig.request("", (0, 1), (0, 2))] * 100)
    assert (reply.accepted, reply.message.endswith("the disk is full"), rig.dispatcher.tasks()) == (False, True, [])


@pytest.mark.parametrize(
    "harm",
    [
        lambda data: data[: len(data) // 2],
        lambda data: b"not a database " * 100,
        lambda data: data[:4096] + bytes(4096) + data[8192:],
        lambda data: data.replace(b'"weight":1.0', b'"weight":7.0'),
        lambda data: data.replace(b'"weight"', b'"\xff\xfeight"'),
    ],
    ids=["cut short", "overwritten", "a page of zeros", "one digit changed", "broken text"],
)
def test_a_damaged_store_is_refused_and_left_as_it_is(tmp_path, harm):
    path = write_sample(tmp_path)
    read(tmp_path)
    path.write_bytes(damaged := harm(path.read_bytes()))
    with pytest.raises(StoreError, match=r"fleet\.sqlite is damaged"):
        read(tmp_path)
    assert path.read_bytes() == damaged


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("PRAGMA user_version = 3;", "has format 3, and this version reads 1 to 2"),
        ("PRAGMA application_id = 0;", "is another program's database"),
    ],
)
def test_a_store_of_another_kind_is_refused(tmp_path, change, message):
    write_sample(tmp_path, change)
    with pytest.raises(StoreError, match=message):
        Store(tmp_path)


def test_a_state_directory_that_cannot_be_made_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(StoreError, match=r"file/state/fleet\.sqlite cannot be opened: Not a directory"):
        Store(tmp_path / "file" / "state")


def test_a_store_of_format_1_opens_whole(tmp_path):
    write_sample(tmp_path)
    with closing(Store(tmp_path)) as store:
        dispatcher = Dispatcher(site_of("a........ b........ c........ d........"), store, FIRST_PLANS, lambda: 100.0)
        tasks, status = dispatcher.tasks(), dispatcher.status()
        trajectory = dispatcher.update().trajectories["a"]
    assert [(task.id, task.state, task.robot, task.late) for task in tasks] == [
        ("done", "delivered", "a", False),
        ("withdrawn", "cancelled", "", False),
        ("stuck", "failed", "c", False),
        ("unsure", "assigned", "b", False),
        ("riding", "carried", "a", True),
        ("Käse 'n' co", "queued", "", False),
    ]
    assert (tasks[2].reason[:19], tasks[3].weight) == ("c could not drop it", 0.5)
    assert (tasks[5].pickup, tasks[5].drop) == (Point(4.5, 1.5), Point(6.5, 1.5))
    assert (tasks[5].deadline, tasks[5].accepted_at) == (900, 43.5)
    assert [(robot.condition, robot.load) for robot in status.robots] == [
        ("silent", ("riding",)),
        ("silent", ("unsure",)),
        ("suspended", ("stuck",)),
        ("cleared", ()),
    ]
    assert (status.paused, status.undecided, dispatcher.site.floor.is_free((3, 8))) == (True, ("unsure",), False)
    assert [waypoint.cell for waypoint in trajectory.waypoints] == [(0, column) for column in range(2, 7)]
    with closing(sqlite3.connect(tmp_path / FILE_NAME)) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (2,)
    assert [record.id for record in read(tmp_path).tasks] == [task.id for task in tasks]
    assert (trajectory.session, trajectory.epoch > 1797866324563) == (4319280956569846215, True)


def charging_site():
    site = site_of("a........ b........ .........").with_zones([Zone(((2, 7), (2, 8)), name="spill")])
    a, b = site.robots
    robots = replace(a, skills=frozenset({"cold"})), replace(b, battery=Battery(), charge=0.16)
    return replace(site, robots=robots, chargers=((2, 0),))


def test_a_store_of_format_2_opens_whole(tmp_path):
    write_sample(tmp_path, sample=SAMPLE.with_name("store_format_2.sql"))
    with closing(Store(tmp_path)) as store:
        dispatcher = Dispatcher(charging_site(), store, FIRST_PLANS, lambda: 100.0)
        (done, riding, later, sent), status = dispatcher.tasks(), dispatcher.status()
    assert (done.state, 0 < done.picked_at < done.ended_at) == ("delivered", True)
    assert (riding.state, riding.via, riding.visited) == ("carried", (Point(4.5, 2.5), Point(8.5, 2.5)), 1)
    assert (later.state, later.start_after, later.priority, later.needs) == ("queued", 3600, 2, ("cold",))
    assert (sent.has_object, sent.only_robot, sent.drop) == (False, "b", Point(5.5, 0.5))
    assert ([robot.load for robot in status.robots], status.closed_zones) == ([("riding",), ()], ("spill",))
    assert not dispatcher.site.floor.is_free((2, 3))
    assert read(tmp_path).robots["b"].docked
