"""A Z3 solver that takes SMT-LIB text and works in counted slices. Text is far quicker than building terms."""

import math
import re
from collections.abc import Callable, Mapping, Sequence

import z3

from itpp_ros.planning.search.work_budget import WorkBudget

RESOURCES_PER_WORK = 2500
FIRST_SLICE, LONGEST_SLICE = 20, 320
CALL_WORK = 0.5

_DEFINITION = re.compile(r"\(define-fun (\S+) \(\) \w+\s+(true|\d+)\)")


class Smt:
    def __init__(self, logic: str, budget: WorkBudget, options: Mapping[str, int] | None = None) -> None:
        self._context = z3.Context()  # its own, so that solves are repeatable and may run in parallel
        self._solver = z3.SolverFor(logic, ctx=self._context)
        for option in {"ctrl_c": False, **(options or {})}.items():
            self._solver.set(*option)
        self._budget = budget
        self._pending: list[str] = []
        self._limits: set[int] = set()
        self._resources = 0

    def declare(self, names: Sequence[str], sort: str = "Bool") -> None:
        self._pending += (f"(declare-const {name} {sort})" for name in names)

    def require(self, formula: str) -> None:
        self._pending.append(f"(assert {formula})")

    def check(
        self, limit: int, within: Callable[[int], str], assumptions: Sequence[str] = (), patience: float = math.inf
    ) -> bool | None:
        """Whether there is a model with these Booleans true; None if `patience` units of work do not tell.

        `within(limit)` says that it costs at most `limit`. The answer is also None once the question is moot.
        """
        if limit not in self._limits:
            formula = within(limit)
            self._limits.add(limit)
            self.declare([f"within{limit}"])
            self.require(f"(=> within{limit} {formula})")
        text = "".join(self._pending)
        self._pending.clear()
        self._solver.from_string(text)
        self._budget.spend(CALL_WORK + len(text) / 10_000)
        literals = [z3.Bool(name, self._context) for name in (f"within{limit}", *assumptions)]
        work = FIRST_SLICE
        while patience > 0 and not self._budget.is_moot(limit):
            self._solver.set("rlimit", work * RESOURCES_PER_WORK)
            # Z3 counts some of its work loosely, so the time limit must be able to end a slice.
            self._solver.set("timeout", int(min(self._budget.seconds_left(), 1e6) * 1000) + 10)
            answer = self._solver.check(*literals)
            before, self._resources = self._resources, self._solver.statistics().get_key_value("rlimit count")
            self._budget.spend((self._resources - before) % 2**32 / RESOURCES_PER_WORK)
            if answer != z3.unknown:
                return bool(answer == z3.sat)
            patience -= work
            work = min(2 * work, LONGEST_SLICE)
        return None

    def model(self) -> dict[str, int]:
        """The Booleans that are true, as 1, and the integers that are not negative."""
        self._solver.set("rlimit", 0, "timeout", 2**32 - 1)
        found = _DEFINITION.findall(self._solver.model().sexpr())
        return {name: 1 if value == "true" else int(value) for name, value in found}


def any_of(terms: Sequence[str]) -> str:
    return f"(or false {' '.join(terms)})"


def all_of(terms: Sequence[str]) -> str:
    return f"(and true {' '.join(terms)})"


def at_most_one(terms: Sequence[str]) -> str:
    return f"((_ at-most 1) {' '.join(terms)})" if len(terms) > 1 else "true"


def exactly_one(terms: Sequence[str]) -> str:
    return f"(and {any_of(terms)} {at_most_one(terms)})"


def weighs_at_most(terms: Sequence[tuple[int, str]], most: int) -> str:
    """The weights of the true terms add up to at most `most`."""
    if not terms:
        return "true" if most >= 0 else "false"
    weights, names = zip(*terms, strict=True)
    return f"((_ pble {most} {' '.join(map(str, weights))}) {' '.join(names)})"
