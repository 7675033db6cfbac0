"""The two objectives of the ordering encoding, kept within difference logic."""

from collections.abc import Sequence

from itpp_ros.planning.exact.tasks.encoding import TooLarge
from itpp_ros.planning.exact.tasks.smt import Smt, all_of, weighs_at_most
from itpp_ros.planning.search.instance import NEVER

MAX_BITS = 20_000


class MakespanTerms:
    """One step, `end`, by which every robot is home."""

    def __init__(self, smt: Smt, idle_costs: Sequence[int]) -> None:
        smt.declare(["end"], "Int")
        smt.require(f"(>= end {max(idle_costs)})")

    def end(self, robot: int) -> str:
        return "end"

    def at_most(self, limit: int) -> str:
        return f"(<= end {limit})"

    def at_least(self, robots: Sequence[int], cost: int) -> str:
        return f"(>= end {cost})"

    def value(self, model: dict[str, int]) -> int:
        return model.get("end", 0)


class TotalCostTerms:
    """A sum is no difference, so each robot's end is also counted in unary: `e2_30` says that `end2` is 30 or more."""

    def __init__(self, smt: Smt, idle_costs: Sequence[int]) -> None:
        self._smt, self._idle_costs = smt, idle_costs
        self._bits: list[list[str]] = [[] for _ in idle_costs]
        for robot, idle in enumerate(idle_costs):
            smt.declare([self.end(robot)], "Int")
            smt.require(f"(>= {self.end(robot)} {idle})")

    def end(self, robot: int) -> str:
        return f"end{robot}"

    def at_most(self, limit: int) -> str:
        if limit >= NEVER - 1:
            return all_of([f"(<= {self.end(robot)} {limit})" for robot in range(len(self._bits))])
        slack = limit - sum(self._idle_costs)
        bits = [(1, bit) for robot in range(len(self._bits)) for bit in self._first_bits(robot, slack + 1)]
        return weighs_at_most(bits, slack)

    def at_least(self, robots: Sequence[int], cost: int) -> str:
        extra = cost - sum(self._idle_costs[robot] for robot in robots)
        if extra <= 0:
            return "true"
        if len(robots) == 1:
            return f"(>= {self.end(robots[0])} {cost})"
        unset = [(1, f"(not {bit})") for robot in robots for bit in self._first_bits(robot, extra)]
        return weighs_at_most(unset, len(unset) - extra)

    def value(self, model: dict[str, int]) -> int:
        return sum(model.get(self.end(robot), 0) for robot in range(len(self._bits)))

    def _first_bits(self, robot: int, count: int) -> list[str]:
        """A bit for each of the first `count` steps that the robot may take beyond its idle cost."""
        if count * len(self._bits) > MAX_BITS:
            raise TooLarge
        bits = self._bits[robot]
        while len(bits) < count:
            step = self._idle_costs[robot] + len(bits) + 1
            bit = f"e{robot}_{step}"
            self._smt.declare([bit])
            self._smt.require(
                all_of([f"(= {bit} (>= {self.end(robot)} {step}))", *(f"(=> {bit} {b})" for b in bits[-1:])])
            )
            bits.append(bit)
        return bits[: max(count, 0)]
