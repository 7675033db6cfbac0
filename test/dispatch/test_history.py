import sqlite3
import threading
import time
from contextlib import closing
from dataclasses import replace
from unittest.mock import Mock

import pytest
from fleet_sites import HALL, site_of
from sample_files import refusal

from itpp_ros.dispatch import history as history_module
from itpp_ros.dispatch.dispatcher import Dispatcher
from itpp_ros.dispatch.history import History
from itpp_ros.dispatch.history_file import FILE_NAME, Event, HistoryWriter, read_shift
from itpp_ros.dispatch.loop import PlannerLoop
from itpp_ros.dispatch.settings import FleetSettings
from itpp_ros.dispatch.store import Store
from itpp_ros.execution.orders import request_of
from itpp_ros.execution.protocol import Condition, FleetStatus, Reply, RobotStatus, Stage, TaskState
from itpp_ros.maps.site import Order

START = 1.8e9


class Clock:
    now = START

    def __call__(self):
        return self.now


@pytest.fixture(autouse=True)
def eager_writer(monkeypatch):
    monkeypatch.setattr(history_module, "_WRITE_SECONDS", 0.005)
    monkeypatch.setattr(history_module, "_CLOSE_SECONDS", 60.0)


def everything(folder):
    return read_shift(folder / FILE_NAME, 0, 1e10, 0)


def eventually(condition):
    end = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.005)


def status(condition, reason="", battery=None):
    robot = RobotStatus(name="r1", condition=condition, reason=reason, battery=battery)
    return FleetStatus(paused=False, robots=(robot,), open_tasks=0, late_tasks=0)


def loop_with(history, clock):
    dispatcher = Dispatcher(site_of(HALL), Store(None), FleetSettings(), clock)
    return PlannerLoop(dispatcher, Mock(problem="", poll=lambda: None), history)


def test_a_task_keeps_its_times_and_both_robots_and_its_id_may_be_used_again(tmp_path):
    task = TaskState(id="t\udc80", state=Stage.QUEUED, pickup_station="a", drop_station="b", accepted_at=START)
    with closing(History(tmp_path, clock := Clock())) as history:
        history.note_tasks([task, replace(task, state=Stage.ASSIGNED, robot="r3")])
        task = replace(task, state=Stage.CARRIED, picked_at=START + 5)
        history.note_tasks([replace(task, robot=robot) for robot in ("r1", "", "r2")])
        clock.now += 9
        history.note_tasks([replace(task, state=Stage.DELIVERED, robot="r2", ended_at=clock.now)])
        history.note_tasks([replace(task, state=Stage.QUEUED, accepted_at=clock.now, picked_at=0)])
    first, second = everything(tmp_path).tasks
    assert first[1:10] == (START, START + 5, START + 9, "t?", "delivered", "r2", "r1", "a", "b")
    assert (second.state, second.robot) == ("queued", "")


def test_faults_are_told_once_and_a_robots_time_adds_up(tmp_path):
    statuses = [status(Condition.WORKING, battery=0.5)] * 100 + [status(Condition.CHARGING, battery=0.2)] * 20
    statuses += [status(Condition.SILENT, f"no report for {n} s") for n in range(10)] + [status(Condition.IDLE)] * 5
    with closing(History(tmp_path, clock := Clock())) as history:
        for number, each in enumerate(statuses):
            clock.now += 1
            if number == 50:
                history.note_fault("r1", "bumper")
            history.note_status(each)
    shift = everything(tmp_path)
    assert [(event.at - START, event.text) for event in shift.events if event.subject == "r1"] == [
        (51, "faulted: bumper"),
        (52, "working again"),
        (121, "silent: no report for 0 s"),
        (131, "idle again"),
    ]
    assert shift.robots[0][1:] == ("r1", 100, 0, 5, 20, 10, 0.2)


@pytest.mark.parametrize(("silent_seconds", "faults"), [(5, 0), (90, 1)])
def test_a_robot_has_a_minute_for_its_first_report(tmp_path, silent_seconds, faults):
    with closing(History(tmp_path, clock := Clock())) as history:
        for each in [status(Condition.SILENT)] * silent_seconds + [status(Condition.IDLE)]:
            clock.now += 1
            history.note_status(each)
    assert sum(event.kind == "fault" for event in everything(tmp_path).events) == faults


def test_the_loop_feeds_it_and_it_can_be_read_meanwhile(tmp_path):
    with closing(History(tmp_path, clock := Clock())) as history:
        loop = loop_with(history, clock)
        assert loop.submit([request_of(Order("t1", (0, 3), (2, 5)), loop.dispatcher.site)]).accepted
        loop.operate("suspend", "nobody")
        loop.cancel("t1")
        loop.step()
        history.note_command("marker", "", Reply(True, ""))
        eventually(lambda: not history._unwritten and (tmp_path / f"{FILE_NAME}-wal").exists() and has_marker(tmp_path))
        shift = everything(tmp_path)
    assert [(task.id, task.state, task.drop) for task in shift.tasks] == [("t1", "cancelled", "(x=5.5, y=1.5)")]
    commands = [(event.subject, event.text) for event in shift.events if event.kind == "command"]
    assert commands[0][0] == "nobody"
    assert commands[0][1].startswith("suspend: refused: ")
    assert commands[1][1].startswith("cancel: ")


def has_marker(folder):
    with closing(sqlite3.connect(folder / FILE_NAME)) as database:
        return database.execute("SELECT count(*) FROM events WHERE text LIKE 'marker%'").fetchone()[0]


def test_a_damaged_file_is_a_warning_and_nothing_is_lost_once_it_is_moved_away(tmp_path):
    (path := tmp_path / FILE_NAME).write_bytes(b"not a database, but somebody's notes" * 10)
    with closing(History(tmp_path, clock := Clock())) as history:
        loop = loop_with(history, clock)
        eventually(lambda: history.problem)
        assert loop.operate("pause").accepted
        assert "no history is kept" in loop.status().warning
        assert not loop.status().error
        assert path.rename(tmp_path / "notes").read_bytes().startswith(b"not a database")
        eventually(lambda: not history.problem)
    assert any(event.text.startswith("pause") for event in everything(tmp_path).events)


def test_a_disk_that_hangs_holds_nobody_up_and_the_gap_is_on_record(tmp_path, monkeypatch):
    hangs, goes_on, write = threading.Event(), threading.Event(), HistoryWriter.write

    def slow_write(*arguments):
        hangs.set()
        goes_on.wait()
        write(*arguments)

    monkeypatch.setattr(HistoryWriter, "write", slow_write)
    monkeypatch.setattr(history_module, "MAX_UNWRITTEN", 10)
    with closing(History(tmp_path, Clock())) as history:
        assert hangs.wait(60)
        for number in range(25):
            history.note_command(f"c{number}", "", Reply(True, ""))
        goes_on.set()
        eventually(lambda: not history._unwritten)
    texts = [event.text for event in everything(tmp_path).events]
    assert texts[:3] == ["started", "15 entries could not be written", "c15: "]


def test_the_file_stays_within_its_limit_and_keeps_the_newest(tmp_path):
    with closing(HistoryWriter(tmp_path / FILE_NAME, max_bytes=200_000)) as writer:
        for first in range(0, 10_000, 100):
            writer.write([Event(START + n, "fault", "r1", "x" * 100) for n in range(first, first + 100)], START, START)
    times = [event.at - START for event in everything(tmp_path).events]
    assert times == list(range(int(times[0]), 10_000))
    assert len(times) > 900
    assert (tmp_path / FILE_NAME).stat().st_size < 240_000


def test_simulations_that_each_start_from_zero_follow_each_other(tmp_path):
    with closing(HistoryWriter(tmp_path / FILE_NAME)) as writer:
        for clock in (1, 5000, 1):
            writer.write([Event(clock, "planner", "", str(clock))], clock, START)
    assert [(event.at - START, event.text) for event in everything(tmp_path).events] == [
        (0, "1"),
        (4999, "5000"),
        (5001, "1"),
    ]


def test_a_file_of_another_version_or_program_is_left_alone(tmp_path):
    HistoryWriter(path := tmp_path / FILE_NAME).close()
    for pragma, cause in (("user_version", "has format 2"), ("application_id", "is not a fleet's history")):
        with closing(sqlite3.connect(path)) as database:
            database.execute(f"PRAGMA {pragma} = 2")
        assert cause in refusal(HistoryWriter, path)
        assert cause in refusal(everything, tmp_path)
