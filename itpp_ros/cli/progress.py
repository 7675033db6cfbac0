"""Shows a solve's cost and bound closing in, on standard error."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from itpp_ros.cli.terminal import say

if TYPE_CHECKING:
    from rich.text import Text

    from itpp_ros.planning.solve import Progress

_BAR = 18  # so that the line fits in 80 columns
_SECONDS_BETWEEN_LINES = 1.0


class ProgressDisplay:
    """One line that redraws itself on a terminal; elsewhere a plain line now and then."""

    def __init__(self, cost_name: str, time_limit: float) -> None:
        self.latest: Progress | None = None
        self._cost_name, self._time_limit = cost_name, time_limit
        self._is_live = sys.stderr.isatty()
        self._began = time.monotonic()
        self._first_cost: int | None = None
        self._next_line = 0.0

    def update(self, progress: "Progress") -> None:
        self.latest = progress
        if progress.cost is None:
            return
        self._first_cost = self._first_cost or progress.cost
        if not self._is_live and progress.seconds >= self._next_line:
            self._next_line = progress.seconds + _SECONDS_BETWEEN_LINES
            say(f"{progress.seconds:.1f} s: {self._cost_name} {progress.cost}, bound {progress.lower_bound}", err=True)

    @contextmanager
    def shown(self) -> Iterator[None]:
        if not self._is_live:
            yield
            return
        from rich.console import Console
        from rich.live import Live

        options: dict[str, Any] = {"transient": True, "refresh_per_second": 8, "redirect_stdout": False}
        with Live(console=Console(stderr=True), get_renderable=self._line, **options):
            yield

    def _line(self) -> "Text":
        from rich.text import Text

        clock = (f"{time.monotonic() - self._began:4.1f} of {self._time_limit:g} s  ", "dim")
        progress = self.latest
        if progress is None or progress.cost is None or not self._first_cost:
            return Text.assemble(clock, "looking for a first plan", no_wrap=True)
        # The bar runs from 0 to the first plan's cost: proven on the left, saved on the right, open between them.
        proven, cost = (
            round(_BAR * (value or 0) / self._first_cost) for value in (progress.lower_bound, progress.cost)
        )
        return Text.assemble(
            clock,
            (f"bound {progress.lower_bound} " + "━" * proven, "green"),
            ("╌" * (cost - proven), "yellow"),
            ("━" * (_BAR - cost) + f" {self._cost_name} {progress.cost}", "cyan"),
            ("  Ctrl-C keeps it", "dim"),
            no_wrap=True,
        )
