"""The history's own SQLite file. The planner writes it, and any number of reports may read it meanwhile."""

import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from itpp_ros.model.errors import InputError

HISTORY_FORMAT = 1
FILE_NAME = "history.sqlite"
MAX_BYTES = 250_000_000
MINUTE = 60

_APPLICATION_ID = int.from_bytes(b"itph")
_SIMULATED = 1e9
"""A clock below this does not count from 1970."""
_PRUNED_SHARE = 20
_SCHEMA = f"""
BEGIN;
CREATE TABLE tasks (
    at REAL, accepted_at REAL, picked_at REAL, ended_at REAL, id TEXT, state TEXT, robot TEXT, picked_by TEXT,
    pickup TEXT, "drop" TEXT, weight REAL, priority INTEGER, deadline REAL, late INTEGER, reason TEXT,
    UNIQUE (id, accepted_at)
);
CREATE TABLE events (at REAL, kind TEXT, subject TEXT, text TEXT);
CREATE TABLE minutes (
    at REAL, robot TEXT, working REAL, waiting REAL, idle REAL, charging REAL, stopped REAL, battery REAL
);
CREATE TABLE clock (shift REAL, latest REAL);
INSERT INTO clock VALUES (0, 0);
CREATE INDEX tasks_by_time ON tasks (at);
CREATE INDEX events_by_time ON events (at);
CREATE INDEX minutes_by_time ON minutes (at);
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {HISTORY_FORMAT};
COMMIT;
"""


class TaskEntry(NamedTuple):
    """A task as it was `at` its latest change. Times are 0 while there is none. A mere move has no `pickup`."""

    at: float
    accepted_at: float
    picked_at: float
    ended_at: float
    id: str
    state: str
    robot: str
    picked_by: str
    pickup: str
    drop: str
    weight: float
    priority: int
    deadline: float
    late: bool
    reason: str


class Event(NamedTuple):
    """`kind` is fault, recovery, command, error, warning or planner."""

    at: float
    kind: str
    subject: str
    text: str


class Minute(NamedTuple):
    """How many seconds a robot spent on what, in about a minute up to `at`, and its lowest battery level."""

    at: float
    robot: str
    working: float
    waiting: float
    idle: float
    charging: float
    stopped: float
    battery: float | None


Entry: TypeAlias = TaskEntry | Event | Minute

_INSERTS = {
    TaskEntry: f"""
        INSERT INTO tasks VALUES ({", ".join("?" * len(TaskEntry._fields))}) ON CONFLICT (id, accepted_at) DO UPDATE SET
        (at, picked_at, ended_at, state, late, reason) =
        (excluded.at, excluded.picked_at, excluded.ended_at, excluded.state, excluded.late, excluded.reason),
        robot = coalesce(nullif(excluded.robot, ''), CASE WHEN picked_by != '' THEN robot ELSE '' END),
        picked_by = coalesce(nullif(picked_by, ''), excluded.picked_by)
    """,
    Event: "INSERT INTO events VALUES (?, ?, ?, ?)",
    Minute: "INSERT INTO minutes VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
}
_TABLES = ("tasks", "events", "minutes")


class HistoryError(InputError):
    """The history cannot be read or written. The message names the file and the cause."""


@dataclass(frozen=True)
class Shift:
    """What the history holds from `start` to `end`: the tasks that were open in that time, and each robot's sums."""

    start: float
    end: float
    tasks: list[TaskEntry]
    events: list[Event]
    robots: list[Minute]


class HistoryWriter:
    """Keeps the file within `max_bytes`, by dropping the oldest entries."""

    def __init__(self, path: Path, max_bytes: int = MAX_BYTES) -> None:
        self._path, self._max_bytes = path, max_bytes
        with _explained(path, "opened"):
            self._database = database = sqlite3.connect(path, timeout=1.0, isolation_level=None)
            try:
                if not _ask(database, "SELECT count(*) FROM sqlite_master"):
                    database.executescript(_SCHEMA)
                _require_format(database, path)
                database.executescript(
                    "PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; PRAGMA journal_size_limit = 4000000;"
                )
            except BaseException:
                database.close()
                raise

    def close(self) -> None:
        self._database.close()

    def write(self, entries: Sequence[Entry], clock: float, wall_clock: float) -> None:
        """All of them, or none. `clock` is the fleet's, which gave their times."""
        with _explained(self._path, "written"), self._database as database:
            database.execute("BEGIN IMMEDIATE")
            shift, latest = database.execute("SELECT shift, latest FROM clock").fetchone()
            if clock >= _SIMULATED:
                shift = 0.0
            elif not shift or clock + shift < latest:  # each simulation starts from 0, and gets a time of its own
                shift = round(max(wall_clock - clock, latest + 1))
            database.execute("UPDATE clock SET shift = ?, latest = ?", (shift, clock + shift))
            for kind, statement in _INSERTS.items():
                database.executemany(statement, [tuple(_row(each, shift)) for each in entries if type(each) is kind])
            while self._used_bytes() > self._max_bytes and self._drop_oldest():
                pass

    def _used_bytes(self) -> int:
        pages, free, size = (_ask(self._database, f"PRAGMA {x}") for x in ("page_count", "freelist_count", "page_size"))
        return int((pages - free) * size)

    def _drop_oldest(self) -> bool:
        count, table = max((_ask(self._database, f"SELECT count(*) FROM {table}"), table) for table in _TABLES)
        if count:
            horizon = _ask(
                self._database, f"SELECT at FROM {table} ORDER BY at LIMIT 1 OFFSET {count // _PRUNED_SHARE}"
            )
            for table in _TABLES:
                self._database.execute(f"DELETE FROM {table} WHERE at <= ?", (horizon,))
        return bool(count)


def read_shift(path: Path, since: float | None, until: float | None, seconds: float) -> Shift:
    """An end that is left out lies `seconds` from the other. Without either, the shift ends with the last entry."""
    with _explained(path, "read"), closing(_open_to_read(path)) as database:
        database.execute("BEGIN")  # one moment's view
        _require_format(database, path)
        times = [_ask(database, f"SELECT {end}(at) FROM {table}") for table in _TABLES for end in ("min", "max")]
        if not (times := [at for at in times if at is not None]):
            raise HistoryError(f"the history {path} is still empty")
        end = until if until is not None else max(times) if since is None else since + seconds
        start = end - seconds if since is None else since
        tasks = "SELECT * FROM tasks WHERE accepted_at <= :end AND (at >= :start OR NOT ended_at) ORDER BY rowid"
        events = "SELECT * FROM events WHERE at BETWEEN :start AND :end ORDER BY at, rowid"
        robots = """
            SELECT max(at), robot, sum(working), sum(waiting), sum(idle), sum(charging), sum(stopped), min(battery)
            FROM minutes WHERE at > :start AND at <= :end GROUP BY robot ORDER BY min(rowid)
        """
        span = {"start": start, "end": end}
        found = [TaskEntry(*row) for row in database.execute(tasks, span)]
        return Shift(
            max(start, min(times)) if min(times) < end else start,
            min(end, max(times)) if max(times) > start else end,
            [task for task in found if not 0 < task.ended_at < start],
            [Event(*row) for row in database.execute(events, span)],
            [Minute(*row) for row in database.execute(robots, span)],
        )


def _open_to_read(path: Path) -> sqlite3.Connection:
    # With no planner at work there is no log. A reader must not make one: the planner might have no right to it.
    mode = "mode=ro" if Path(f"{path}-wal").exists() else "mode=ro&immutable=1"
    return sqlite3.connect(f"{path.absolute().as_uri()}?{mode}", uri=True, isolation_level=None)


def _row(entry: Entry, shift: float) -> Iterable[Any]:
    times = [entry.at + shift]
    if isinstance(entry, TaskEntry):
        times += [entry.accepted_at + shift, *(at and at + shift for at in (entry.picked_at, entry.ended_at))]
    texts = (each.encode(errors="replace").decode() if isinstance(each, str) else each for each in entry[len(times) :])
    return (*times, *texts)


def _ask(database: sqlite3.Connection, statement: str) -> Any:
    return database.execute(statement).fetchone()[0]


def _require_format(database: sqlite3.Connection, path: Path) -> None:
    if _ask(database, "PRAGMA application_id") != _APPLICATION_ID:
        raise HistoryError(f"{path} is not a fleet's history")
    if (found := _ask(database, "PRAGMA user_version")) != HISTORY_FORMAT:
        raise HistoryError(f"the history {path} has format {found}, and this version reads format {HISTORY_FORMAT}")


@contextmanager
def _explained(path: Path, verb: str) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        is_damaged = getattr(error, "sqlite_errorcode", 0) & 0xFF in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
        way_out = "; move it away, and the planner begins a new one" if is_damaged else ""
        raise HistoryError(f"the history {path} cannot be {verb}: {error}{way_out}") from None
