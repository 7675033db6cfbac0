"""A site file that is read again when it changes."""

import os
import threading
import time
from collections.abc import Callable

from itpp_ros.formats import load_site
from itpp_ros.maps.site import Site
from itpp_ros.model.errors import InputError

_LOOK_SECONDS = 1.0


class SiteWatch:
    """`site` is the latest that could be read. A large map takes seconds, so it is read again on another thread."""

    def __init__(self, path: str | os.PathLike[str], complain: Callable[[str], object]) -> None:
        self._path, self._complain = path, complain
        self._stamp = self._read_stamp()
        self.site: Site = load_site(path)
        self._given = self.site
        self._looked_at = time.monotonic()
        self._reader: threading.Thread | None = None

    def changed(self) -> bool:
        """Whether `site` is a new one since the last call. It never blocks."""
        if time.monotonic() - self._looked_at >= _LOOK_SECONDS and not (self._reader and self._reader.is_alive()):
            self._looked_at = time.monotonic()
            if (stamp := self._read_stamp()) != self._stamp:
                self._stamp, self._reader = stamp, threading.Thread(target=self._read, daemon=True)
                self._reader.start()
        given, self._given = self._given, self.site
        return given is not self._given

    def _read_stamp(self) -> tuple[int, int] | None:
        try:
            status = os.stat(self._path)
        except (OSError, ValueError):
            return None
        return status.st_mtime_ns, status.st_size

    def _read(self) -> None:
        try:
            self.site = load_site(self._path)
        except InputError as error:
            self._complain(f"the changed site file is ignored: {error}")
