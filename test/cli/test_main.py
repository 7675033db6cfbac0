import os
import subprocess
import sys

from sample_files import PLAN, SITE, SITE_TEXT, itpp, write

HEAVY = {"numba", "z3", "scipy", "highspy", "rclpy", "PIL", "jinja2", "openpyxl", "rich"}


def test_the_help_lists_the_commands():
    listed = {line.split()[0] for line in itpp("--help").output.split("Commands:\n")[1].splitlines()}
    assert listed >= {"plan", "check", "view", "init", "sim", "world", "planner", "submit", "tasks", "cancel"}


def test_a_module_that_is_no_command_is_an_unknown_command():
    assert itpp("options").exit_code == 2


def test_the_package_the_help_and_a_check_load_nothing_heavy():
    calls = [["--help"], ["plan", "--help"], ["check", str(SITE), str(PLAN)]]
    code = f"import sys\nfrom itpp_ros.cli.main import itpp\nfor a in {calls}: itpp(a, standalone_mode=False)\n"
    printed = subprocess.check_output([sys.executable, "-c", code + "print(*sys.modules)"], text=True, timeout=120)
    assert "valid: makespan 14" in printed
    assert not HEAVY & set(printed.splitlines()[-1].split())


def test_users_text_neither_steers_the_terminal_nor_trips_over_its_encoding(tmp_path):
    plan = write(tmp_path / "p.json", PLAN.read_text().replace('"t1"', '"\\u001b[2J倉"'))
    command = [sys.executable, "-m", "itpp_ros.cli.main", "check", write(tmp_path / "s.yaml", SITE_TEXT), plan]
    run = subprocess.run(command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "latin-1"}, timeout=120)
    assert rb"r1 picks \x1b[2J\u5009 on" in run.stdout
