"""The paper's own encoding (its section IV-B), equation by equation: the readable reference, and the slowest.

In each action step every robot moves to a place and picks, visits or drops there, returns home, or stays.
As in the paper, `i` is a robot, `m` a task, `j` an action step, `k` the cell a robot comes from and `n` a transfer
cell. A method that has the name of a printed equation states that equation. The comments say where one departs.
"""

from collections.abc import Iterator

from itpp_ros.planning.exact.distances import Distances
from itpp_ros.planning.exact.task_sets import Leg, Nogood
from itpp_ros.planning.exact.tasks.encoding import Candidate, TooLarge
from itpp_ros.planning.exact.tasks.smt import Smt, all_of, any_of
from itpp_ros.planning.search.instance import NEVER, NOBODY, Instance
from itpp_ros.planning.search.solution import handover_gap
from itpp_ros.planning.search.work_budget import WorkBudget

MAX_CASES = 100_000

NONE = "(- 1)"
DELIVERED = "(- 2)"
"""The paper reads delivery off the object's cell, which fails for a task whose pickup is its goal."""

ROBOT_VARIABLES = ("pos", "pos_time", "action", "capacity", "stops")
TASK_VARIABLES = ("loc", "loc_time", "being_carried", "handovers", "visited")


class ActionSteps:
    """`pos_2_5` is the paper's pos with i = 2 and j = 5. `stops` and `handovers` count towards the two limits."""

    def __init__(self, instance: Instance, distance: Distances, budget: WorkBudget) -> None:
        self._instance, self._dist = instance, distance
        self._robots, self._tasks = range(len(instance.homes)), range(len(instance.pickups))
        self._z = enough_steps(instance)
        self._loc = instance.stop_cells.tolist()
        actions = len(self._tasks) * (2 + 3 * len(instance.transfer_cells) * bool(instance.handovers_left.any()))
        actions += len(instance.via_cells)
        if len(self._robots) * self._z * (len(self._loc) + 2) * actions > MAX_CASES:
            raise TooLarge
        self._smt = Smt("QF_LIA", budget)
        for names, owners in ((ROBOT_VARIABLES, self._robots), (TASK_VARIABLES, self._tasks)):
            self._smt.declare([f"{v}_{x}_{j}" for v in names for x in owners for j in range(self._z + 1)], "Int")
        self._smt.declare(["cost"], "Int")
        for formula in self._formulas():
            self._smt.require(formula)
            budget.spend(len(formula) / 50_000)
            if budget.is_over():
                break

    def quick_bound(self, lower: int) -> int:
        return lower

    def find(self, limit: int) -> Candidate | None:
        if not self._smt.check(limit, lambda most: f"(<= cost {most})"):
            return None
        model = self._smt.model()
        return Candidate(tuple(tuple(sorted(self._legs(model, i))) for i in self._robots), model["cost"])

    def exclude(self, nogood: Nogood) -> None:
        self._smt.require(self.exclusion(nogood))

    def _formulas(self) -> Iterator[str]:
        yield from self.initial_state()
        for j in range(1, self._z + 1):
            for i in self._robots:
                yield from (self.combined(i, j), self.max_actions(i, j), self.no_needless_stay(i, j))
                yield self.time_runs_forward(i, j)
            yield from (self.consistency(m, j) for m in self._tasks)
        for m in self._tasks:
            yield from (self.end_location(m), self.deadline(m), self.max_handovers(m))
        yield from map(self.ends_at_home, self._robots)
        yield self.objective()

    # The paper's equations

    def initial_state(self) -> Iterator[str]:
        """From a live fleet's state: a robot may be away, loaded or free only later, and an object released later."""
        instance = self._instance
        for i in self._robots:
            room = instance.capacities[i] - instance.weights[instance.carriers == i].sum()
            yield f"(and (= pos_{i}_0 {instance.starts[i]}) (= pos_time_{i}_0 {instance.free_at[i]}))"
            yield f"(and (= action_{i}_0 {NONE}) (= capacity_{i}_0 {room}) (= stops_{i}_0 0))"
        for m in self._tasks:
            if instance.carriers[m] == NOBODY:
                yield f"(and (= loc_{m}_0 {instance.pickups[m]}) (= being_carried_{m}_0 {NONE}))"
            else:
                yield f"(and (= loc_{m}_0 {NONE}) (= being_carried_{m}_0 {instance.carriers[m]}))"
            yield f"(and (= loc_time_{m}_0 {instance.releases[m]}) (= handovers_{m}_0 0) (= visited_{m}_0 0))"

    def pick(self, i: int, m: int, j: int, k: int) -> str:
        pickup, release = int(self._instance.pickups[m]), int(self._instance.releases[m])
        end = self._action_end(i, j, k, pickup)
        return self._lift(i, m, j, pickup, f"(ite (> {end} {release}) {end} {release + 1})" if release else end)

    def drop(self, i: int, m: int, j: int, k: int) -> str:
        has_visited_all = f"(= visited_{m}_{j - 1} {len(self._instance.via(m))})"
        return all_of([has_visited_all, self._set_down(i, m, j, k, int(self._instance.drops[m]), is_handover=False)])

    def visit(self, i: int, m: int, v: int, j: int, k: int) -> str:
        """The paper defines a task as a sequence of places, but prints no equation for those in the middle."""
        cell = self._instance.via(m)[v]
        unchanged = [f"(= {name}_{m}_{j} {name}_{m}_{j - 1})" for name in TASK_VARIABLES if name != "visited"]
        return (
            f"(and (= being_carried_{m}_{j - 1} {i}) (= visited_{m}_{j - 1} {v}) (= visited_{m}_{j} {v + 1})"
            f" (= pos_{i}_{j} {cell}) (= pos_time_{i}_{j} {self._action_end(i, j, k, cell)}) (= action_{i}_{j} {m})"
            f" (= capacity_{i}_{j} capacity_{i}_{j - 1}) {all_of(unchanged)})"
        )

    def stay(self, i: int, j: int) -> str:
        return self._no_action(i, j, f"pos_{i}_{j - 1}", 0)

    def return_home(self, i: int, j: int, k: int) -> str:
        home = int(self._instance.homes[i])
        return self._no_action(i, j, str(home), self._dist.to_home(i, k))

    def pick_intermediate(self, i: int, m: int, n: int, j: int, k: int) -> str:
        """The paper lets this pick end in the very step of the drop. Here it keeps the gap of `wait_intermediate`."""
        end = self._action_end(i, j, k, n)
        return f"(and (<= {self._ready(i, m, j)} {end}) {self._lift(i, m, j, n, end)})"

    def wait_intermediate(self, i: int, m: int, n: int, j: int, k: int) -> str:
        ready = self._ready(i, m, j)
        return f"(and (> {ready} {self._action_end(i, j, k, n)}) {self._lift(i, m, j, n, ready)})"

    def drop_intermediate(self, i: int, m: int, n: int, j: int, k: int) -> str:
        return self._set_down(i, m, j, k, n, is_handover=True)

    def combined(self, i: int, j: int) -> str:
        """All that robot i can do in step j."""
        cases = [self.stay(i, j)]
        for k in sorted({int(self._instance.starts[i]), int(self._instance.homes[i]), *self._loc}):
            actions = [self.return_home(i, j, k)]
            for m in self._tasks:
                actions.append(self.drop(i, m, j, k))
                actions += (self.visit(i, m, v, j, k) for v in range(len(self._instance.via(m))))
                if self._instance.carriers[m] == NOBODY:
                    actions.append(self.pick(i, m, j, k))
                for n in self._intermediates(m):
                    equations = self.pick_intermediate, self.wait_intermediate, self.drop_intermediate
                    actions += (equation(i, m, n, j, k) for equation in equations)
            cases.append(f"(and (= pos_{i}_{j - 1} {k}) {any_of(actions)})")
        return any_of(cases)

    def consistency(self, m: int, j: int) -> str:
        """An object changes only when a robot acts on it."""
        unchanged = all_of([f"(= {name}_{m}_{j} {name}_{m}_{j - 1})" for name in TASK_VARIABLES])
        return f"(or {self._is_handled(m, j)} {unchanged})"

    def end_location(self, m: int) -> str:
        return f"(= loc_{m}_{self._z} {DELIVERED})"

    def capacity_at_pick(self, i: int, m: int, j: int) -> str:
        weight, before = self._instance.weights[m], f"capacity_{i}_{j - 1}"
        return f"(and (>= {before} {weight}) (= capacity_{i}_{j} (- {before} {weight})))"

    def capacity_at_drop(self, i: int, m: int, j: int) -> str:
        return f"(= capacity_{i}_{j} (+ capacity_{i}_{j - 1} {self._instance.weights[m]}))"

    def deadline(self, m: int) -> str:
        return f"(<= loc_time_{m}_{self._z} {self._instance.deadlines[m]})"

    def exclusion(self, nogood: Nogood) -> str:
        """The paper compares positions. Tasks may share cells here, so this compares who carries what to where."""
        holds = all_of([self._carries(i, leg) for i, task_set in nogood.group for leg in task_set])
        if nogood.cost >= NEVER:
            return f"(not {holds})"
        costs = " ".join(f"robot_cost_{i}" for i, _ in nogood.group)
        return f"(=> {holds} (>= {'cost' if self._instance.objective.is_makespan else f'(+ 0 {costs})'} {nogood.cost}))"

    def objective(self) -> str:
        """`cost` is what the binary search bounds. A robot that never leaves home costs 0, whenever it is free."""
        costs = [f"robot_cost_{i}" for i in self._robots]
        self._smt.declare(costs, "Int")
        bounds: list[str] = []
        for i, cost in enumerate(costs):
            is_idle = f"(= stops_{i}_{self._z} 0)" if self._instance.starts[i] == self._instance.homes[i] else "false"
            bounds += f"(>= {cost} 0)", f"(or {is_idle} (>= {cost} pos_time_{i}_{self._z}))"
        if self._instance.objective.is_makespan:
            return all_of([*bounds, *(f"(>= cost {cost})" for cost in costs)])
        return all_of([*bounds, f"(= cost (+ 0 {' '.join(costs)}))"])

    # Rules that the printed equations lack

    def ends_at_home(self, i: int) -> str:
        return f"(and (= pos_{i}_{self._z} {self._instance.homes[i]}) (= action_{i}_{self._z} {NONE}))"

    def max_actions(self, i: int, j: int) -> str:
        """Only stops count: steps spent waiting for a hand-over do not."""
        count = f"(+ stops_{i}_{j - 1} (ite (= action_{i}_{j} {NONE}) 0 1))"
        return f"(and (= stops_{i}_{j} {count}) (<= stops_{i}_{j} {self._instance.max_stops}))"

    def max_handovers(self, m: int) -> str:
        return f"(<= handovers_{m}_{self._z} {self._instance.handovers_left[m]})"

    def no_needless_stay(self, i: int, j: int) -> str:
        """Each action takes the first step it can, and the return the last. Renumbering the steps changes no time."""
        if j == self._z:
            return "true"
        rules = [f"(=> (= action_{i}_{j} {NONE}) (= pos_{i}_{j} pos_{i}_{j - 1}))"]
        for m in self._tasks if j > 1 else ():
            rules.append(f"(=> (= action_{i}_{j - 1} {NONE}) (= action_{i}_{j} {m}) {self._is_handled(m, j - 1)})")
        return all_of(rules)

    def time_runs_forward(self, i: int, j: int) -> str:
        """The equations imply this. Stated outright, it lets Z3 see that a tour is too long before it is complete."""
        return f"(>= pos_time_{i}_{j} pos_time_{i}_{j - 1})"

    # Parts that the equations share

    def _lift(self, i: int, m: int, j: int, cell: int, end: str) -> str:
        return (
            f"(and (= loc_{m}_{j - 1} {cell}) (= pos_{i}_{j} {cell}) (= being_carried_{m}_{j} {i})"
            f" (= pos_time_{i}_{j} {end}) (= loc_{m}_{j} {NONE}) (= loc_time_{m}_{j} {NONE}) (= action_{i}_{j} {m})"
            f" (= handovers_{m}_{j} handovers_{m}_{j - 1}) (= visited_{m}_{j} visited_{m}_{j - 1})"
            f" {self.capacity_at_pick(i, m, j)})"
        )

    def _set_down(self, i: int, m: int, j: int, k: int, cell: int, is_handover: bool) -> str:
        return (
            f"(and (= being_carried_{m}_{j - 1} {i}) (= pos_{i}_{j} {cell}) (= being_carried_{m}_{j} {NONE})"
            f" (= pos_time_{i}_{j} {self._action_end(i, j, k, cell)}) (= loc_time_{m}_{j} pos_time_{i}_{j})"
            f" (= loc_{m}_{j} {cell if is_handover else DELIVERED}) (= action_{i}_{j} {m})"
            f" (= handovers_{m}_{j} (+ handovers_{m}_{j - 1} {int(is_handover)}))"
            f" (= visited_{m}_{j} visited_{m}_{j - 1}) {self.capacity_at_drop(i, m, j)})"
        )

    def _no_action(self, i: int, j: int, cell: str, moves: int) -> str:
        return (
            f"(and (= pos_{i}_{j} {cell}) (= action_{i}_{j} {NONE})"
            f" (= pos_time_{i}_{j} (+ pos_time_{i}_{j - 1} {moves})) (= capacity_{i}_{j} capacity_{i}_{j - 1}))"
        )

    def _action_end(self, i: int, j: int, k: int, cell: int) -> str:
        return f"(+ pos_time_{i}_{j - 1} {self._dist.of(i, k, cell) + self._instance.handling_steps[i]})"

    def _ready(self, i: int, m: int, j: int) -> str:
        return f"(+ loc_time_{m}_{j - 1} {handover_gap(int(self._instance.handling_steps[i]))})"

    def _is_handled(self, m: int, j: int) -> str:
        return any_of([f"(= action_{i}_{j} {m})" for i in self._robots])

    def _carries(self, i: int, leg: Leg) -> str:
        m = leg.task
        drops = [
            f"(and (= action_{i}_{j} {m}) (= being_carried_{m}_{j - 1} {i}) (= being_carried_{m}_{j} {NONE})"
            f" (= handovers_{m}_{j - 1} {leg.number}) (= pos_{i}_{j} {leg.target})"
            f" (= visited_{m}_{j} {leg.visited + leg.visits}))"
            for j in range(1, self._z)
        ]
        return any_of(drops)

    def _intermediates(self, m: int) -> list[int]:
        """A drop on the goal delivers, and an object need not come back to its pickup, where it could have stayed."""
        instance = self._instance
        could_stay = instance.carriers[m] == NOBODY and not instance.via(m)
        barred = {instance.drops[m], instance.pickups[m]} if could_stay else {instance.drops[m]}
        return [n for n in instance.transfer_cells.tolist() if n not in barred and instance.handovers_left[m]]

    def _legs(self, model: dict[str, int], i: int) -> Iterator[Leg]:
        picked = {m: (cell, 0) for m, cell in enumerate(self._instance.pickups.tolist())}
        for j in range(1, self._z):
            if (m := model.get(f"action_{i}_{j}")) is None:
                continue
            cell, visited = model[f"pos_{i}_{j}"], model[f"visited_{m}_{j}"]
            if f"being_carried_{m}_{j - 1}" not in model:
                picked[m] = cell, visited
            elif f"being_carried_{m}_{j}" not in model:
                source, before = picked[m]
                yield Leg(m, model[f"handovers_{m}_{j - 1}"], source, cell, before, visited - before)


def enough_steps(instance: Instance) -> int:
    """The paper's Z, large enough for every plan within the two limits.

    A pick takes a later step than the drop it follows, so with hand-overs the whole fleet's actions may form a chain.
    """
    actions = int((2 * instance.handovers_left + 1 + (instance.carriers == NOBODY)).sum()) + len(instance.via_cells)
    in_a_chain = len(instance.homes) if instance.handovers_left.any() else 1
    return min(actions, in_a_chain * instance.max_stops) + 1
