"""Which tasks go into the next plan. A bounded number keeps each solve short.

No task starves. Tasks enter in the order of their urgency, which age alone makes the highest in the end. One that has
entered stays. If plan after plan puts it last, it is hurried; if that fails, no more enter until it is done.
A plan may take half as many tasks again if their deadlines are near.
"""

from collections.abc import Sequence

from itpp_ros.dispatch.ledger import Ledger
from itpp_ros.dispatch.records import TaskRecord

# A task ranks as if it were due this long after its acceptance, unless its deadline is sooner.
_PATIENCE_SECONDS = 600.0
# How many full batches may overtake a task.
_HURRY_AFTER = 2
_CLOSE_AFTER = 6


class Batch:
    """`waiting` counts the tasks that could be planned and are not. `size` shrinks while no plan is found."""

    def __init__(self, ledger: Ledger, size: int) -> None:
        self.waiting = 0
        self.size = self._full_size = size
        self._ledger = ledger
        self._pressed = False
        self._entered: dict[str, int] = {}

    def expect(self, new: Sequence[TaskRecord]) -> None:
        self.waiting += len(new)
        self._pressed |= any(map(_is_pressing, new))

    def wants_more(self) -> bool:
        """With a backlog, it pays to wait for some room."""
        return self._pressed or (self.waiting > 0 and self._room() >= min(self.waiting, max(self.size // 4, 1)))

    def choose(self, candidates: Sequence[TaskRecord]) -> list[TaskRecord]:
        """Objects that are aboard come first, since they take up room that other tasks need."""
        ranked, entered = sorted(candidates, key=self._rank), self._entered
        self._entered = {task.id: entered[task.id] for task in ranked if task.id in entered}
        begun = sum(bool(task.carrier) or task.id in entered for task in ranked)
        if self._is_overtaken():
            chosen = ranked[:begun]
        else:
            usual = max(begun, self.size)
            chosen = ranked[:usual] + list(filter(_is_pressing, ranked[usual:]))
        del chosen[self.size + self.size // 2 :]
        self._entered = {task.id: entered.get(task.id, self._ledger.finished_count) for task in chosen}
        self.waiting, self._pressed = len(ranked) - len(chosen), False
        return chosen

    def hurried(self) -> tuple[str, ...]:
        """The chosen tasks that have been overtaken too often, the oldest first."""
        latest = self._ledger.finished_count - _HURRY_AFTER * self._full_size
        return tuple(
            task for task in sorted(self._entered, key=self._entered.__getitem__) if self._entered[task] < latest
        )

    def shrink(self) -> None:
        self.size = max(len(self._entered) // 2, 1)

    def grow(self) -> None:
        self.size = min(2 * self.size, self._full_size)

    def _rank(self, task: TaskRecord) -> tuple[bool, bool, float, int]:
        urgency = task.accepted_at + min(task.deadline or _PATIENCE_SECONDS, _PATIENCE_SECONDS)
        return not task.carrier, task.id not in self._entered, urgency, task.serial

    def _room(self) -> int:
        self._entered = {task: since for task, since in self._entered.items() if task in self._ledger.open}
        return 0 if self._is_overtaken() else self.size - len(self._entered)

    def _is_overtaken(self) -> bool:
        finished = self._ledger.finished_count
        return finished - min(self._entered.values(), default=finished) > _CLOSE_AFTER * self._full_size


def _is_pressing(task: TaskRecord) -> bool:
    return task.due is not None and not task.late and task.deadline < _PATIENCE_SECONDS
