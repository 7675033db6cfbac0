"""Writes a trial's poses and events as they come, as CSV."""

import csv
import io
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from itpp_ros.formats.csv_export import inert
from itpp_ros.formats.files import FileError
from itpp_ros.maps.site import Site
from itpp_ros.simulation.fleet import TICK
from itpp_ros.simulation.trial import Observer

POSES, EVENTS = "poses.csv", "events.csv"


class LogFiles(Observer):
    def __init__(self, folder: Path, site: Site) -> None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            with ExitStack() as files:
                self._poses, events = (
                    files.enter_context(open(folder / name, "w", encoding="utf-8", newline=""))
                    for name in (POSES, EVENTS)
                )
                self._files = files.pop_all()
        except OSError as error:
            raise FileError(f"{folder}: cannot be written: {error.strerror or error}") from None
        self._poses.write("t,robot,x,y,yaw\n")
        events.write("t,event,task,robot\n")
        self._events = csv.writer(events, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
        self._rows = "".join(f"%.1f,{_field(robot.name)},%.6f,%.6f,%.6f\n" for robot in site.robots)
        self._ticks = 0

    def poses(self, poses: NDArray[np.float64]) -> None:
        rows = np.empty((poses.shape[1], 4))
        for frame in poses[1:] if self._ticks else poses:
            rows[:, 0], rows[:, 1:] = self._ticks * TICK, frame
            self._poses.write(self._rows % tuple(rows.ravel().tolist()))
            self._ticks += 1

    def event(self, seconds: float, event: str, task: str, robot: str) -> None:
        self._events.writerow([round(seconds, 3), event, inert(task), robot])

    def close(self) -> None:
        self._files.close()


def _field(text: str) -> str:
    csv.writer(field := io.StringIO(), lineterminator="").writerow([text])
    return field.getvalue().replace("%", "%%")
