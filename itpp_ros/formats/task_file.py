"""A task table's file, with what its user says about reading it."""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from itpp_ros.formats.files import read_bytes
from itpp_ros.maps.site import Order, Site
from itpp_ros.model.wording import listed, quoted

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class TaskFile:
    """It can stand wherever a path can. `columns` and `now` are as for `parse_task_table`."""

    path: Path
    columns: Mapping[str, str] = field(default_factory=dict)
    now: datetime | None = None

    def __fspath__(self) -> str:
        return str(self.path)

    __str__ = __fspath__

    def read(self, site: Site | None, data: bytes | None = None) -> tuple[tuple[Order, ...], Iterator[str]]:
        """The orders, and a sentence for each that does not fit the site. Logs how the columns were read."""
        from itpp_ros.formats.task_table import parse_task_table

        data = read_bytes(self.path) if data is None else data
        table = parse_task_table(data, str(self), site, self.columns, self.now)
        used = [column for column in table.columns if column.meaning]
        if not all(column.is_plain for column in used):
            _log.info("%s: the columns are read so:\n  %s", table.header, "\n  ".join(map(str, used)))
        if unused := [quoted(column.heading) for column in table.columns if not column.meaning]:
            _log.warning("%s: these columns are not used: %s", table.header, listed(unused, 30))
        for warning in table.warnings:
            _log.warning("%s", warning)
        return table.orders, iter(()) if site is None else table.misfits(site)
