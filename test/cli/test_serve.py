"""`itpp serve` as a process of its own, on a fleet over ROS."""

import os
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from shutil import which
from types import SimpleNamespace

import pytest
from http_bench import SITE, client_of, events_of, send
from sample_files import itpp, write
from tools import require

from itpp_ros.adapters.ros.local_fleet import LocalFleet

GUIDE = Path(__file__).parents[2] / "docs" / "dashboard.md"
PATIENCE = 300


@contextmanager
def running(*arguments, **variables):
    command = [sys.executable, "-m", "itpp_ros.cli.main", *map(str, arguments)]
    output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command, env=os.environ | variables, **output) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition):
    end = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.2)


def test_it_outlives_a_planners_restart_and_the_guides_curl_follows_an_order(ros_network, tmp_path):
    require(which("curl"), "curl")
    site = write(tmp_path / "site.yaml", SITE)
    planner = ["planner", site, "--state-dir", tmp_path / "state", "--ros-args", "-p", "use_sim_time:=true"]
    planner += ["-p", "silent_seconds:=100"]
    with LocalFleet(site, speed=4, planner=False), running("serve", "--port", 0, "--ros-args", ITPP_TOKEN="") as serve:
        link = next(filter(None, (re.search(r"Dashboard: (\S+)#token=(\S+)", line) for line in serve.stdout)))
        with client_of(SimpleNamespace(url=link[1]), link[2]) as client, events_of(client) as events:

            def has_planner():
                return client.get("/healthz").json()["planner_connected"]

            assert send(client, {}).status_code == 503
            with running(*planner):
                wait_until(has_planner)
                assert send(client, {"id": "t1", "drop": "outbound"}).status_code == 201
                assert client.get("/api/v1/tasks/t1").status_code == 200
                assert any(task.get("state") == "carried" for _, _, task in events)
            wait_until(lambda: not has_planner())
            assert "nothing was sent" in send(client, {}).json()["error"]
            with running(*planner):
                assert any(task.get("state") == "delivered" for _, _, task in events)
                wait_until(has_planner)
                script = next(block for block in GUIDE.read_text().split("```")[1::2] if "curl" in block)
                script = script.removeprefix("sh").replace("http://127.0.0.1:8080/", link[1])
                variables = {"ITPP_TOKEN": link[2], "PATH": os.environ["PATH"]}
                followed = subprocess.check_output(["sh", "-c", script], env=variables, text=True, timeout=PATIENCE)
                assert '"state":"delivered"' in followed.splitlines()[-1]
                serve.send_signal(signal.SIGINT)
                output = serve.communicate(timeout=PATIENCE)[0]
    assert (serve.returncode, "The planner is gone" in output, "Traceback" in output) == (0, True, False)


def test_it_warns_beyond_loopback_and_never_prints_a_given_token(ros_network):
    if not ros_network:
        pytest.skip("it would listen on this machine's real network")
    with running("serve", "--host", "0.0.0.0", "--port", 0, ITPP_TOKEN="hush", ITPP_READ_TOKEN="") as serve:
        lines = [serve.stdout.readline()]
        while lines[-1] and "Dashboard" not in lines[-1]:
            lines.append(serve.stdout.readline())
        serve.terminate()
        output = "".join(lines) + serve.communicate(timeout=PATIENCE)[0]
    assert ("without TLS" in output, "short enough to guess" in output, "hush" in output) == (True, True, False)
    assert serve.returncode == 0


def test_the_two_tokens_must_differ(monkeypatch):
    for variable in ("ITPP_TOKEN", "ITPP_READ_TOKEN"):
        monkeypatch.setenv(variable, "one-and-the-same-token")
    run = itpp("serve")
    assert (run.exit_code, "is the same as" in run.stderr) == (2, True)
