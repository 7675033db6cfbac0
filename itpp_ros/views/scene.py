"""What a page, a picture or an animation shows: a layout, and what moves on it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from itpp_ros.model.errors import InputError
from itpp_ros.model.geometry import Position
from itpp_ros.model.plan import Action, Plan, Result
from itpp_ros.model.roadmap import cell_text
from itpp_ros.model.wording import counted, duration_text, listed, quoted
from itpp_ros.views.layout import Layout
from itpp_ros.views.loads import Leg, Load
from itpp_ros.views.recording import Recording
from itpp_ros.views.tracks import Tracks


class Key(NamedTuple):
    """An entry of the legend. The colours are names in the palette, or empty."""

    name: str
    shape: str
    fill: str
    edge: str = ""


class Scene:
    """`figures` and `remark` stand at the top. `waited` has the seconds that robots waited around each spot."""

    def __init__(
        self,
        layout: Layout,
        shown: Plan | Result | Recording | None,
        title: str,
        figures: Sequence[tuple[str, str]] | None = None,
    ) -> None:
        self.layout, self.site, self.title = layout, layout.site, title
        self.result = shown if isinstance(shown, Result) else None
        self.remark = self.result.reason if self.result else None
        self.tracks: Tracks | None = None
        self.waited: dict[Position, float] = {}
        shown = shown.plan if isinstance(shown, Result) else shown
        self.loads = list(shown.loads.values() if isinstance(shown, Recording) else _loads(layout))
        if isinstance(shown, Recording) and shown.frames:
            usual = self._show_recording(shown)
        elif isinstance(shown, Plan):
            usual = self._show_plan(shown)
        else:
            usual = self._site_figures()
        status = [("status", str(self.result.status))] if self.result else []
        self.figures = status + usual if figures is None else list(figures)

    def delivered(self, t: float) -> int:
        return sum(load.is_delivered and load.ends is not None and load.ends <= t for load in self.loads)

    def legend(self) -> list[Key]:
        """Only what there is to see."""
        shades, kinds = self.layout.backdrop.names(), {mark.kind for mark in self.layout.marks}
        longest = max(self.waited.values(), default=0)
        keys = [
            ("wall" in shades, Key("obstacle", "square", "wall")),
            ("margin" in shades, Key("too close", "square", "margin")),
            ("unknown" in shades, Key("unmapped", "square", "unknown")),
            ("cutoff" in shades, Key("cut off", "square", "cutoff")),
            ("station" in kinds, Key("station", "square", "", "station")),
            ("home" in kinds, Key("home", "disc", "", "ink")),
            ("transfer" in kinds, Key("transfer", "diamond", "", "transfer")),
            ("charger" in kinds, Key("charger", "bolt", "charger")),
            (self.loads, Key("object", "square", "crate", "edge")),
            (any(load.via for load in self.loads), Key("via", "disc", "", "crate")),
            (self.loads, Key("its drop", "square", "", "crate")),
            (longest, Key(f"waiting, up to {duration_text(max(longest, 1))}", "disc", "heat")),
        ]
        return [key for is_there, key in keys if is_there]

    def _show_recording(self, recording: Recording) -> list[tuple[str, str]]:
        self.tracks, self.waited = Tracks.of_recording(recording), recording.waited
        if recording.is_cut_short:
            self.remark = (
                f"The replay holds the first {duration_text(self.tracks.end)}. "
                f"The heat map covers all {duration_text(recording.seconds)}."
            )
        return [("time driven", duration_text(self.tracks.end)), *self._counts(), self._handovers()]

    def _show_plan(self, plan: Plan) -> list[tuple[str, str]]:
        _require_drawable(self.layout, plan)
        _add_legs(self.layout, plan, {load.id: load for load in self.loads})
        self.tracks = Tracks.of_plan(self.site, plan)
        costs = [("makespan", plan.makespan), ("total cost", plan.total_cost)]
        if result := self.result:
            costs.sort(key=lambda cost: cost[0] != result.objective.replace("-", " "))
            costs.insert(1, ("lower bound", result.lower_bound or 0))
        return [*((name, counted(steps, "step")) for name, steps in costs), *self._counts(), self._handovers()]

    def _site_figures(self) -> list[tuple[str, str]]:
        layout = self.layout
        noun = "cell" if layout.grid else "place"
        return [
            *self._counts(),
            *([("cell size", f"{layout.grid.cell_size:g} m")] if layout.grid else []),
            ("free", counted(int(layout.floor.is_open.sum()), noun)),
            ("cut off", counted(int(layout.stranded.sum()), noun)),
        ]

    def _counts(self) -> list[tuple[str, str]]:
        return [("robots", f"{len(self.site.robots):,}"), ("tasks", f"{len(self.loads):,}")]

    def _handovers(self) -> tuple[str, str]:
        return "hand-overs", f"{sum(max(len(load.legs) - 1, 0) for load in self.loads):,}"


def _loads(layout: Layout) -> Iterator[Load]:
    for order in layout.site.orders:
        places = [layout.position(place) for place in (order.pickup, order.drop, *order.via)]
        if order.has_object and all(places):
            pickup, drop, *via = filter(None, places)
            deadline = None if order.deadline is None else layout.site.steps_within(order.deadline)
            yield Load(order.id, pickup, drop, tuple(via), deadline)


def _require_drawable(layout: Layout, plan: Plan) -> None:
    names = [robot.name for robot in layout.site.robots]
    if [route.robot for route in plan.routes] != names:
        raise InputError(f"the plan is for another site: it needs one route for each of {listed(names)}, in order")
    for route in plan.routes:
        if outside := [cell for cell in set(route.cells) if not layout.floor.contains(cell)]:
            raise InputError(f"the plan is for another site: {route.robot} is on {cell_text(min(outside))}")


def _add_legs(layout: Layout, plan: Plan, loads: dict[str, Load]) -> None:
    steps = [(step, number) for number, route in enumerate(plan.routes) for step in route.handlings]
    for step, number in sorted(steps, key=lambda each: each[0].t):
        if step.action not in (Action.PICK, Action.DROP, Action.VISIT):
            continue
        if (load := loads.get(step.task or "")) is None:
            raise InputError(
                f"the plan handles the task {quoted(str(step.task))}, which the site does not have; "
                "if it was made with --tasks, give the same table here"
            )
        if step.action == Action.VISIT:
            load.visits.append((number, step.t))
        elif step.action == Action.PICK:
            load.legs.append(Leg(number, step.t))
        elif load.legs:
            load.legs[-1] = replace(load.legs[-1], dropped=step.t, at=layout.floor.centre(step.cell))
            if load.legs[-1].at == load.drop:
                load.ends, load.is_delivered = step.t, True
