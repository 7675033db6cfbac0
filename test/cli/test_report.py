import csv
from contextlib import closing
from datetime import datetime

import pytest
from sample_files import itpp

from itpp_ros.dispatch.history_file import FILE_NAME, Event, HistoryWriter, Minute, TaskEntry

SIX = datetime(2026, 5, 13, 6).timestamp()
MARKUP, FORMULA = "<img src=x onerror=alert(1)>", "=1+1;=2+2"


def task(name, accepted, ended, state="delivered", pickup="Büro", late=False, reason=""):
    times = SIX + (ended or accepted), SIX + accepted, SIX + accepted + 10, ended and SIX + ended
    return TaskEntry(*times, name, state, "r1", "r1", pickup, "dock", 2.5, 0, 0, late, reason)


@pytest.fixture
def state_dir(tmp_path):
    (folder := tmp_path / "itpp_ros" / "domain_0" / "hall #1?").mkdir(parents=True)
    entries = [
        task("yesterday", -86400, -86000),
        task("before", -60, 60),
        task(FORMULA, 100, 160, late=True),
        task(MARKUP, 200, 300, "failed", reason=MARKUP),
        task("move", 300, 400, pickup=""),
        task("after", 1700, 1900),
        Minute(SIX + 60, "r1", 45, 15, 0, 0, 0, 0.4),
        Event(SIX + 250, "fault", "r1", MARKUP),
        Event(SIX + 260, "command", "-r1", "restore: done"),
    ]
    with closing(HistoryWriter(folder / FILE_NAME)) as writer:
        writer.write(entries, SIX, SIX)
    return folder


def report(folder, *more):
    return itpp("report", folder, "--since", "2026-05-13 06:00", "--until", "2026-05-13 06:30", *more)


def test_a_shift_counts_the_tasks_that_end_in_it(state_dir):
    lines = report(state_dir).stdout.splitlines()
    assert lines[:5] == [
        "2026-05-13 06:00:00 to 2026-05-13 06:30:00 (30 min 0 s)",
        "4 deliveries an hour: 3 accepted, 2 delivered, 0 cancelled, 1 failed, 1 left open",
        "  wait from acceptance to drop: mean 1 min 30 s, 95th percentile 1 min 57 s, longest 2 min 0 s",
        f"  late: 1 ({FORMULA})",
        "  1 fault, 1 command",
    ]
    assert lines[7].split() == ["r1", "2", "75%", "25%", "0%", "0%", "0%", "1", "40%"]


def test_text_stays_text_in_the_tables_and_on_the_page(state_dir, tmp_path):
    tasks, events, page = tmp_path / "t.csv", tmp_path / "e.csv", tmp_path / "r.html"
    assert report(state_dir, "-o", tasks, "-o", page, "--events", events).exit_code == 0
    rows = list(csv.DictReader(tasks.read_text("utf-8-sig").splitlines()))
    assert [row["id"] for row in rows] == ["before", f"'{FORMULA}", MARKUP, "move", "after"]
    assert (rows[0]["pickup"], rows[0]["ended_at"], rows[0]["seconds"]) == ("Büro", "2026-05-13 06:01:00", "120.0")
    assert f'"\'{FORMULA}"' in tasks.read_text("utf-8-sig")
    assert [row["subject"] for row in csv.DictReader(events.read_text().splitlines())] == ["r1", "'-r1"]
    assert "<img" not in page.read_text()
    assert "&lt;img" in page.read_text()
    assert "06:01: delivered 1" in page.read_text()


def test_by_default_it_is_the_last_eight_hours_of_the_only_fleet(state_dir, tmp_path, monkeypatch):
    monkeypatch.setenv("ROS_HOME", str(tmp_path))
    assert "3 delivered" in itpp("report").stdout
    assert "4 delivered" in itpp("report", "--hours", 48).stdout
    assert "0 delivered" in itpp("report", "--since", "2030-01-01", "-o", tmp_path / "empty.html").stdout


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["nowhere"], "there is no history here"),
        ([".", "-o", "r.pdf"], "must end in .html or .csv"),
        ([".", "--events", FILE_NAME], "one of the input files"),
        ([".", "--since", "22:00", "--until", "06:00"], "for a night shift, give dates"),
        ([".", "--since", "noon"], "write it as 08:00"),
    ],
)
def test_bad_input_exits_with_2(state_dir, monkeypatch, arguments, cause):
    monkeypatch.chdir(state_dir)
    run = itpp("report", *arguments)
    assert run.exit_code == 2
    assert cause in run.stderr
