import csv
import math
from itertools import pairwise

import pytest
from sample_files import itpp

from itpp_ros.simulation import trial

SITE = """
map: |
  .......
  .##.##.
  .......
motion: {max_speed: 0.8, acceleration: 1.0, handling_seconds: 1.5}
stations: {dock: [0, 3]}
robots:
  - {name: r1, home: [0, 0], heading: south}
  - {name: r2, home: [2, 6], motion: {max_speed: 0.7}}
"""
TASKS = """id,pickup_x,pickup_y,drop_x,drop_y,arrival,deadline
a,1.5,2.5,5.5,0.5,0,
"=b,1",5.5,0.5,3.5,2.5,0,
c,0.5,0.5,6.5,2.5,0,
d,2.5,0.5,3.5,2.5,70,
"""


def simulate(folder, *more, site=SITE, tasks=TASKS):
    (folder / "site.yaml").write_text(site)
    (folder / "tasks.csv").write_text(tasks)
    return itpp("simulate", folder / "site.yaml", "--tasks", folder / "tasks.csv", "--cost", "fixed", *more)


def rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulate")
    lines = zip(TASKS.splitlines(), ["robot", "r1", "r2", "", ""], strict=True)
    tasks = "".join(f"{line},{robot}\n" for line, robot in lines)
    run = simulate(folder, "--backlog", 2, "--record", folder / "log", "-o", folder / "run.html", tasks=tasks)
    assert run.exit_code == 0, run.output
    return run.stdout, rows(folder / "log/poses.csv"), rows(folder / "log/events.csv"), folder


def test_every_robot_is_recorded_at_every_tick_from_its_home_and_within_its_own_motion(recorded):
    for robot, start, max_speed in (("r1", (0.5, 2.5, -math.pi / 2), 0.8), ("r2", (6.5, 0.5, 0), 0.7)):
        track = [[float(row[key]) for key in ("t", "x", "y", "yaw")] for row in recorded[1] if row["robot"] == robot]
        assert [t for t, *_ in track] == pytest.approx([tick / 10 for tick in range(len(track))])
        assert track[0][1:] == pytest.approx(start, abs=1e-5)
        speeds = [10 * math.dist(before[1:3], after[1:3]) for before, after in pairwise(track)]
        assert max(speeds) == pytest.approx(max_speed, abs=1e-3)
        assert max(10 * abs(after - before) for before, after in pairwise(speeds)) <= 1.001


def test_orders_are_accepted_in_their_order_within_the_backlog_and_not_before_they_arrive(recorded):
    events = recorded[2]
    assert [float(row["t"]) for row in events] == sorted(float(row["t"]) for row in events)
    accepted = {row["task"]: float(row["t"]) for row in events if row["event"] == "accepted"}
    first_drop = min(float(row["t"]) for row in events if row["event"] == "drop")
    assert list(accepted) == ["a", "'=b,1", "c", "d"]
    assert (accepted["'=b,1"] < 0.2, 0 < accepted["c"] - first_drop < 0.2, 70 <= accepted["d"] < 70.2) == (True,) * 3


def test_the_summary_agrees_with_the_recording(recorded):
    text, _, events, folder = recorded
    last_drop = max(float(row["t"]) for row in events if row["event"] == "drop")
    assert text.startswith(f"{4 * 3600 / last_drop:.0f} deliveries an hour: 4 of 4 tasks by 2 robots")
    (shares,) = (line.split()[2:] for line in text.splitlines() if line.startswith("all robots"))
    assert sum(int(share[:-1]) for share in shares) == pytest.approx(100, abs=2)
    assert int(shares[2][:-1]) == pytest.approx(100 * 8 * 1.5 / (2 * last_drop), abs=1)
    assert "deliveries an hour" in (folder / "run.html").read_text()


def test_fleets_of_several_sizes_are_compared(tmp_path):
    run = simulate(tmp_path, "--robots", "2,1", "-o", tmp_path / "run.html", "--record", tmp_path, tasks=TASKS[:-24])
    one, two = (line.split() for line in run.stdout.splitlines()[1:3])
    assert (run.exit_code, one[0], two[0], int(one[1]) < int(two[1])) == (0, "1", "2", True)
    assert ('href="./run-2.html"' in (tmp_path / "run.html").read_text(), (tmp_path / "run-2.html").exists()) == (
        True,
        True,
    )
    assert {row["robot"] for row in rows(tmp_path / "1/poses.csv")} == {"r1"}


def test_a_refused_order_is_named_and_the_others_are_delivered(tmp_path):
    run = simulate(tmp_path, tasks=TASKS.replace("6.5,2.5,0,", "6.5,2.5,0,1"))
    assert (run.exit_code, "3 of 4 tasks" in run.stdout) == (1, True)
    assert "1 task was not delivered" in run.stderr
    assert "refused: task c cannot meet its deadline" in run.stderr


def test_a_stuck_fleet_ends_the_run_and_says_why(tmp_path, monkeypatch):
    monkeypatch.setattr(trial, "STUCK_SECONDS", 30)
    flat = SITE.replace("robots:", "battery: {}\nchargers: [dock]\nrobots:").replace("home", "charge: 0, home")
    run = simulate(tmp_path, site=flat)
    assert run.exit_code == 1
    assert "the fleet is stuck" in run.stderr
    assert "r1 is faulted: its battery is flat" in run.stderr


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (["--robots", "1,3"], "asks for 3 robots, but the site has 2"),
        (["--robots", "0,x"], "not a list of fleet sizes"),
        (["-o", "run.txt"], "must end in .html"),
        (["--robots", "1,2", "-o", "run.png"], "must end in .html"),
        (["--record", "site.yaml"], "cannot be written"),
    ],
)
def test_bad_input_is_refused_before_the_run(tmp_path, monkeypatch, more, cause):
    monkeypatch.chdir(tmp_path)
    run = simulate(tmp_path, *more)
    assert (run.exit_code, cause in run.stderr, run.stdout) == (2, True, "")
