"""The whole system, as `make demo` runs it: real nodes over DDS, and nothing but rclpy."""

import re
import subprocess
import sys

from click.testing import CliRunner

from itpp_ros.cli.main import itpp


def test_the_demo_delivers_everything_with_a_hand_over_and_names_its_replay(ros_network, tmp_path):
    command = [sys.executable, "-m", "itpp_ros.cli.main", "demo", "--speed", "20"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=600)
    assert run.returncode == 0, run.stdout + run.stderr
    *progress, summary, replay = run.stdout.splitlines()
    assert re.fullmatch(r"8 delivered in \d+ simulated seconds, with [1-9] hand-overs? and 0 contacts\.", summary)
    assert any("for a hand-over" in line for line in progress)
    assert any("planned by the integrated planner" in line for line in progress)
    last_delivery = float([line for line in progress if " delivered by " in line][-1].split()[0])
    assert abs(int(summary.split()[3]) - last_delivery) <= 0.55
    assert replay == f"Replay: {tmp_path / 'replay.html'}"
    assert "What the robots drove" in (tmp_path / "replay.html").read_text()
    assert "Traceback" not in run.stderr


def test_a_site_without_tasks_starts_nothing(tmp_path):
    (tmp_path / "site.yaml").write_text("map: |\n  ...\nrobots: [{name: r1, home: [0, 0]}]")
    result = CliRunner().invoke(itpp, ["demo", str(tmp_path / "site.yaml")])
    assert result.exit_code == 2
    assert "has no tasks" in result.output


def test_a_vda_5050_vehicle_is_simulated_like_any_robot(ros_network, tmp_path):
    robot = "{name: v, home: [0, 0], vda5050: {manufacturer: m, serial: s}}"
    (tmp_path / "site.yaml").write_text(f"map: |\n  ...\nrobots: [{robot}]\ntasks: [{{pickup: [0, 1], drop: [0, 2]}}]")
    command = [sys.executable, "-m", "itpp_ros.cli.main", "demo", "site.yaml"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=600)
    assert (run.returncode, "t1 delivered by v" in run.stdout) == (0, True), run.stdout + run.stderr
