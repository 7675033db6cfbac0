"""Keeps what the fleet did. A thread does the writing, so a slow, full or broken disk never holds the fleet up."""

import re
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from pathlib import Path

from itpp_ros.dispatch.history_file import FILE_NAME, MAX_BYTES, MINUTE, Entry, Event, HistoryWriter, Minute, TaskEntry
from itpp_ros.execution.protocol import Condition, FleetStatus, Reply, RobotStatus, Stage, TaskState
from itpp_ros.maps.site import place_text

MAX_UNWRITTEN = 200_000
"""Entries that wait for the file. Past this, the oldest are lost, and the history says how many."""

_WRITE_SECONDS = 1.0
_CLOSE_SECONDS = 5.0
_LONGEST_TEXT = 1_000
_FAULTS = (Condition.FAULTED, Condition.SILENT, Condition.LATE)
_ACTIVITIES = (Condition.WORKING, Condition.WAITING, Condition.IDLE, Condition.CHARGING)
_START_SECONDS = 60.0
"""This long after the planner's start, it is no fault that a robot has not reported yet."""
_LONGEST_GAP = 60.0
"""Between two statuses. A longer one is a jump of the clock, and counts for nothing."""


class History:
    """`problem` says why nothing can be written just now, and is otherwise empty."""

    def __init__(self, directory: Path, clock: Callable[[], float], max_bytes: int = MAX_BYTES) -> None:
        self.problem = ""
        self._path, self._clock, self._max_bytes = directory / FILE_NAME, clock, max_bytes
        self._unwritten: deque[Entry] = deque()
        self._lost, self._latest, self._lock = 0, 0.0, threading.Lock()
        self._minutes: dict[str, Minute] = {}
        self._status_at = self._minute_began = clock()
        self._watched_seconds = 0.0
        self._told: dict[tuple[str, str], str] = {}
        self._reported_faults: dict[str, str] = {}
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._keep_writing, name="history", daemon=True)
        self._thread.start()
        self._event("planner", "", "started")

    def close(self) -> None:
        self._end_minute()
        self._event("planner", "", "stopped")
        self._closing.set()
        self._thread.join(_CLOSE_SECONDS)

    def note_tasks(self, tasks: Iterable[TaskState]) -> None:
        now = self._clock()
        self._add([_task_entry(task, now) for task in tasks])

    def note_command(self, command: str, target: str, reply: Reply) -> None:
        self._event("command", target, f"{command}: {'' if reply.accepted else 'refused: '}{reply.message}")

    def note_fault(self, robot: str, fault: str) -> None:
        """From a robot's own report: the fault may be over before the next status."""
        self._reported_faults[robot] = fault

    def note_status(self, status: FleetStatus) -> None:
        now = self._clock()
        seconds = now - self._status_at if 0 <= now - self._status_at <= _LONGEST_GAP else 0.0
        self._status_at, self._watched_seconds = now, self._watched_seconds + seconds
        for robot in status.robots:
            self._count(robot, seconds)
            self._watch(robot)
        self._reported_faults.clear()
        for kind, text in (("error", status.error), ("warning", status.warning)):
            if self._is_news(kind, "", text) and text:
                self._event(kind, "", text)
        if not 0 <= now - self._minute_began < MINUTE:
            self._end_minute()

    def _count(self, robot: RobotStatus, seconds: float) -> None:
        _, _, *spent, lowest = self._minutes.get(robot.name) or Minute(0, "", 0, 0, 0, 0, 0, None)
        spent[_ACTIVITIES.index(robot.condition) if robot.condition in _ACTIVITIES else -1] += seconds
        levels = [level for level in (lowest, robot.battery) if level is not None and level >= 0]
        self._minutes[robot.name] = Minute._make((self._status_at, robot.name, *spent, min(levels, default=None)))

    def _watch(self, robot: RobotStatus) -> None:
        is_new = ("fault", robot.name) not in self._told
        if is_new and robot.condition == Condition.SILENT and self._watched_seconds < _START_SECONDS:
            return
        fault = f"{robot.condition}: {robot.reason}".removesuffix(": ") if robot.condition in _FAULTS else ""
        if not fault and robot.name in self._reported_faults:
            fault = f"{Condition.FAULTED}: {self._reported_faults[robot.name]}"
        if self._is_news("fault", robot.name, fault):
            self._event("fault" if fault else "recovery", robot.name, fault or f"{robot.condition} again")

    def _is_news(self, kind: str, subject: str, text: str) -> bool:
        """A text in which only a measure has changed, such as how long a robot has been silent, is no news."""
        gist = text and re.sub(r"\b[\d.,]+ ?(s|m|min|%)(?!\w)", "#", text)
        before, self._told[kind, subject] = self._told.get((kind, subject), ""), gist
        return gist != before

    def _end_minute(self) -> None:
        self._add(list(self._minutes.values()))
        self._minutes, self._minute_began = {}, self._status_at

    def _event(self, kind: str, subject: str, text: str) -> None:
        self._add([Event(self._clock(), kind, subject[:_LONGEST_TEXT], text[:_LONGEST_TEXT])])

    def _add(self, entries: list[Entry], is_older: bool = False) -> None:
        with self._lock:
            if is_older:
                self._unwritten.extendleft(reversed(entries))
            elif entries:
                self._unwritten.extend(entries)
                self._latest = entries[-1].at
            while len(self._unwritten) > MAX_UNWRITTEN:
                self._unwritten.popleft()
                self._lost += 1

    def _keep_writing(self) -> None:
        writer, is_last = None, False
        while not is_last:
            is_last = self._closing.wait(_WRITE_SECONDS)
            with self._lock:
                # A simulated clock reads 0 until its first message, which does not tell whether its run is a new one.
                if not (self._unwritten and (self._latest or is_last)):
                    continue
                entries, lost, clock = list(self._unwritten), self._lost, self._latest
                self._unwritten.clear()
            gap = [Event(entries[0].at, "warning", "", f"{lost:,} entries could not be written")] if lost else []
            try:
                writer = writer or HistoryWriter(self._path, self._max_bytes)
                writer.write([*gap, *entries], clock, time.time())
            except Exception as error:  # whatever it is, the fleet is told and works on
                self.problem = f"no history is kept: {error}"
                self._add(entries, is_older=True)
                if writer:
                    writer.close()
                writer = None
            else:
                with self._lock:
                    self.problem, self._lost = "", self._lost - lost
        if writer:
            writer.close()


def _task_entry(task: TaskState, now: float) -> TaskEntry:
    return TaskEntry(
        now,
        task.accepted_at,
        task.picked_at,
        task.ended_at,
        task.id,
        task.state.value,
        task.robot,
        task.robot if task.state in (Stage.CARRIED, Stage.DELIVERED) and task.has_object else "",
        (task.pickup_station or place_text(task.pickup)) if task.has_object else "",
        task.drop_station or place_text(task.drop),
        task.weight,
        task.priority,
        task.deadline,
        task.late,
        task.reason[:_LONGEST_TEXT],
    )
