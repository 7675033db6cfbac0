"""Moves crates, with Gazebo's bindings or else with `gz service`. Not every ros_gz_bridge carries the service."""

import math
import os
import subprocess
from collections.abc import Callable, Mapping

from itpp_ros.simulation.gazebo.bridge import WORLD
from itpp_ros.simulation.gazebo.crates import CratePose
from itpp_ros.simulation.gazebo.install import Bindings, find_command

SERVICE = f"/world/{WORLD}/set_pose_vector"
PATIENCE_MILLISECONDS = 2000
QUIET_FAILURES = 2
"""Gazebo now and then loses its answer to a new client, which is no news."""


def move_command(poses: Mapping[str, CratePose]) -> list[str]:
    request = " ".join(
        f'pose {{name: "{name}" position {{x: {x:.3f} y: {y:.3f} z: {z:.3f}}} '
        f"orientation {{z: {math.sin(yaw / 2):.6f} w: {math.cos(yaw / 2):.6f}}}}}"
        for name, (x, y, z, yaw) in poses.items()
    )
    service = ["--service", SERVICE, "--timeout", str(PATIENCE_MILLISECONDS)]
    return ["gz", "service", *service, "--reqtype", "gz.msgs.Pose_V", "--reptype", "gz.msgs.Boolean", "--req", request]


class CrateMover:
    """Never blocks. One call is under way at a time, and each places every crate, so a lost one does no harm."""

    def __init__(self, at_first: Mapping[str, CratePose], complain: Callable[[str], object]) -> None:
        self._complain = complain
        self._environment = os.environ | (find_command() or {})
        self._sent: Mapping[str, CratePose] | None = at_first
        self._call: subprocess.Popen[str] | None = None
        self._failures = 0

    def show(self, poses: Mapping[str, CratePose]) -> None:
        """Take the next step towards these poses. Call it again and again."""
        if self._call is not None:
            if self._call.poll() is None:
                return
            answer, self._call = self._call.communicate()[0].strip(), None
            self._failures = 0 if "data: true" in answer else self._failures + 1  # a time-out's exit code is 0 too
            if self._failures:
                self._sent = None
            if self._failures > QUIET_FAILURES:
                self._complain(answer)
        if poses != self._sent:
            self._sent = poses
            self._call = subprocess.Popen(
                move_command(poses), stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, env=self._environment
            )

    def close(self) -> None:
        if self._call is not None:
            self._call.kill()
            self._call.communicate()


class QuickCrateMover:
    """A CrateMover that starts no process for each call, but blocks until the answer."""

    def __init__(self, at_first: Mapping[str, CratePose]) -> None:
        bindings = Bindings()
        self._gazebo, self._shown = bindings.transport.Node(), at_first
        self._poses, self._answer = bindings.message("Pose_V"), bindings.message("Boolean")

    def show(self, poses: Mapping[str, CratePose]) -> None:
        request = self._poses()
        for name, (x, y, z, yaw) in poses.items():
            if poses[name] != self._shown.get(name):
                turn = {"z": math.sin(yaw / 2), "w": math.cos(yaw / 2)}
                request.pose.add(name=name, position={"x": x, "y": y, "z": z}, orientation=turn)
        if request.pose:
            is_done, _ = self._gazebo.request(SERVICE, request, self._poses, self._answer, PATIENCE_MILLISECONDS)
            self._shown = poses if is_done else {}

    def close(self) -> None:
        pass
