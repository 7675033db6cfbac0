"""The dispatcher's memory, in SQLite. What `save` has returned from survives a crash or a power cut."""

import sqlite3
import time
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from itpp_ros.dispatch.records import FleetRecord, FloorRecord, MapRecord, RobotRecord, TaskRecord
from itpp_ros.model.errors import InputError

STORE_FORMAT = 2
FILE_NAME = "fleet.sqlite"

_APPLICATION_ID = int.from_bytes(b"itpp")
_KINDS: dict[type, str] = {
    FleetRecord: "fleet",
    FloorRecord: "floor",
    MapRecord: "map",
    RobotRecord: "robot",
    TaskRecord: "task",
}
_ADAPTERS: dict[str, TypeAdapter[Any]] = {kind: TypeAdapter(record) for record, kind in _KINDS.items()}
_SCHEMA = f"""
BEGIN;
CREATE TABLE records (
    kind TEXT NOT NULL, name TEXT NOT NULL, json TEXT NOT NULL, crc32 INTEGER NOT NULL, PRIMARY KEY (kind, name)
);
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {STORE_FORMAT};
COMMIT;
"""


class StoreError(InputError):
    """The store cannot be read or written. The message names the file and the cause."""


@dataclass(frozen=True)
class Contents:
    fleet: FleetRecord
    floor: FloorRecord | None
    map: MapRecord | None
    robots: Mapping[str, RobotRecord]
    tasks: list[TaskRecord]


class Store:
    """Kept in `directory`, or in memory if that is None. Only one process at a time can have it open."""

    def __init__(self, directory: Path | None) -> None:
        self.name = ":memory:" if directory is None else str(Path(directory).absolute() / FILE_NAME)
        with self._explained("opened"):
            if directory is not None:
                Path(directory).mkdir(parents=True, exist_ok=True)
            self._database = sqlite3.connect(self.name, timeout=0, isolation_level=None, check_same_thread=False)
            try:
                self._prepare()
            except BaseException:
                self.close()
                raise

    def close(self) -> None:
        self._database.close()

    def load(self) -> Contents:
        """All that was saved, under a new epoch."""
        found: dict[str, dict[str, Any]] = {kind: {} for kind in _ADAPTERS}
        with self._explained("read"):
            for kind, name, text, crc32 in self._database.execute("SELECT kind, name, json, crc32 FROM records"):
                record = self._decode(kind, name, text, crc32)
                found[kind][name] = record
        fleet = found["fleet"].get("", FleetRecord())
        # The time of day keeps epochs growing even if the store was lost, or is in memory.
        fleet = replace(fleet, epoch=max(fleet.epoch + 1, time.time_ns() // 1_000_000))
        with self._explained("written"):
            # A store of format 1 needs no rewriting. From here on, though, an earlier version would misread it.
            self._database.execute(f"PRAGMA user_version = {STORE_FORMAT}")
        self.save([fleet])
        tasks = sorted(found["task"].values(), key=lambda task: task.serial)
        return Contents(fleet, found["floor"].get(""), found["map"].get(""), found["robot"], tasks)

    def save(self, records: Iterable[object], forgotten: Iterable[tuple[str, str]] = ()) -> None:
        """Forget these kinds and names, and write the records: all of it, or nothing."""
        with self._explained("written"), self._database as database:
            database.execute("BEGIN")
            database.executemany("DELETE FROM records WHERE kind = ? AND name = ?", forgotten)
            database.executemany("REPLACE INTO records VALUES (?, ?, ?, ?)", map(_encode, records))

    def _prepare(self) -> None:
        def ask(statement: str) -> Any:
            return self._database.execute(statement).fetchone()[0]

        # The lock is held until the connection closes, and the system lifts it if the process is killed.
        ask("PRAGMA locking_mode = EXCLUSIVE")
        self._database.executescript("BEGIN EXCLUSIVE; COMMIT; PRAGMA synchronous = FULL;")
        if not ask("SELECT count(*) FROM sqlite_master") and not ask("PRAGMA user_version"):
            self._database.executescript(_SCHEMA)
        if ask("PRAGMA application_id") != _APPLICATION_ID:
            raise StoreError(f"{self.name} is another program's database; choose another state directory")
        if not 1 <= (found := ask("PRAGMA user_version")) <= STORE_FORMAT:
            raise StoreError(f"the store {self.name} has format {found}, and this version reads 1 to {STORE_FORMAT}")
        if (verdict := ask("PRAGMA integrity_check(1)")) != "ok":
            raise self._damaged(" ".join(verdict.split()))
        ask("PRAGMA journal_mode = WAL")

    def _decode(self, kind: str, name: str, text: str, crc32: int) -> Any:
        if kind not in _ADAPTERS or not isinstance(text, str) or zlib.crc32(text.encode()) != crc32:
            raise self._damaged(f"the record of {kind} {name!r} does not match its checksum")
        try:
            return _ADAPTERS[kind].validate_json(text)
        except ValidationError:
            raise self._damaged(f"the record of {kind} {name!r} cannot be read") from None

    def _damaged(self, cause: str) -> StoreError:
        return StoreError(
            f"the store {self.name} is damaged ({cause}); put a backup in its place, or move its folder away "
            "to start without tasks"
        )

    @contextmanager
    def _explained(self, verb: str) -> Iterator[None]:
        try:
            yield
        except UnicodeDecodeError:
            raise self._damaged("it holds broken text") from None
        except OSError as error:
            raise StoreError(f"the store {self.name} cannot be {verb}: {error.strerror}") from None
        except sqlite3.Error as error:
            code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_ERROR) & 0xFF
            if code == sqlite3.SQLITE_BUSY:
                raise StoreError(f"the store {self.name} is in use by another planner") from None
            if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR):
                raise self._damaged(str(error)) from None
            cause = "the disk is full" if code == sqlite3.SQLITE_FULL else error
            raise StoreError(f"the store {self.name} cannot be {verb}: {cause}") from None


def _encode(record: Any) -> tuple[str, str, str, int]:
    kind = _KINDS[type(record)]
    name = record.id if kind == "task" else record.name if kind == "robot" else ""
    text = _ADAPTERS[kind].dump_json(record)
    return kind, name, text.decode(), zlib.crc32(text)
