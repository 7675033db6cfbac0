"""The plan file, in JSON."""

import json
from collections.abc import Iterator
from enum import StrEnum
from pathlib import Path
from typing import Any, TypeVar

from itpp_ros.formats.files import FileError, blaming, parse_json, read_text, write_file
from itpp_ros.formats.limits import MAX_PLAN_BYTES, MAX_ROBOTS, require_at_most
from itpp_ros.model.errors import InputError
from itpp_ros.model.plan import (
    PLAN_FORMAT,
    PREPARATIONS,
    STOPS,
    Action,
    Objective,
    Plan,
    Result,
    Route,
    Status,
    Step,
    file_heading,
    step_dict,
)
from itpp_ros.model.problem import require_count
from itpp_ros.model.wording import quoted, suggestion

_REQUIRED = ("status", "objective", "robots")
_COSTS = ("cost", "makespan", "total_cost")
_COUNTS = (*_COSTS, "lower_bound", "max_actions", "max_handovers")
_STEP_KEYS = frozenset(("t", "cell", "action"))
_ACTIONS = {action.value: action for action in (Action.START, Action.MOVE, Action.WAIT, *STOPS, *PREPARATIONS)}

Word = TypeVar("Word", bound=StrEnum)


def write_plan(path: Path, result: Result) -> None:
    """With one step on each line, so that the file can be read and compared."""
    routes = ",".join(map(_route_text, result.plan.routes if result.plan else ()))
    write_file(path, f'{json.dumps(file_heading(result))[:-1]},\n "robots": [{routes}]}}\n')


def _route_text(route: Route) -> str:
    """A plan may have millions of moves, so they do not go through dictionaries."""
    cells = route.cells
    lines = [
        f'{{"t": {t}, "cell": [{cell[0]}, {cell[1]}], "action": "{"wait" if cell == cells[t - 1] else "move"}"}}'
        for t, cell in enumerate(cells)
    ]
    for step in (*route.preparations, *route.handlings, Step(0, cells[0], Action.START)):
        lines[step.t] = json.dumps(step_dict(step))
    return f'\n  {{"name": {json.dumps(route.robot)}, "steps": [\n   ' + ",\n   ".join(lines) + "]}"


def read_plan(path: Path) -> tuple[Result, list[str]]:
    """The result, and a sentence for each claim in the file that its own routes contradict."""
    text = read_text(path, MAX_PLAN_BYTES)
    if path.suffix.lower() == ".csv" and not text.lstrip().startswith("{"):
        raise FileError(f"{path}: a table holds no routes; write a plan file with `itpp plan -o plan.json`")
    content = parse_json(text, path)
    with blaming(path):
        _check_heading(content)
        routes: list[Route] = []
        faults: list[str] = []
        for robot in content["robots"]:
            name, steps = _name_and_steps(robot)
            handlings = tuple(step for step in steps if step.action in STOPS)
            preparations = tuple(step for step in steps if step.action in PREPARATIONS)
            routes.append(Route(name, tuple(step.cell for step in steps), handlings, preparations))
            faults += _wrong_actions(routes[-1], steps)
        result = Result(
            status=_word(Status, content["status"], "status"),
            objective=_word(Objective, content["objective"], "objective"),
            plan=Plan(tuple(routes)) if routes else None,
            lower_bound=content.get("lower_bound"),
            max_actions=content.get("max_actions"),
            max_handovers=1 if content.get("max_handovers") is None else content["max_handovers"],
            reason=content.get("reason"),
        )
    return result, [*faults, *_wrong_totals(result, content)]


def _check_heading(content: Any) -> None:
    if not isinstance(content, dict) or "world_descriptor" in content:
        raise InputError("this is not a plan file; `itpp plan -o` writes one")
    if (version := content.get("format", PLAN_FORMAT)) != PLAN_FORMAT:
        raise InputError(f"this version of itpp_ros reads plan format {PLAN_FORMAT}, not {quoted(str(version))}")
    _check_keys(content, "the plan", _REQUIRED, ("format", "reason", *_COUNTS))
    for key in _COUNTS:
        if content.get(key) is not None:
            require_count(content[key], key, most=10**15)
    if not isinstance(content.get("reason"), str | None):
        raise InputError("reason must be a text or null")
    if not isinstance(content["robots"], list):
        raise InputError("robots must be a list")
    require_at_most(len(content["robots"]), MAX_ROBOTS, "robots")


def _check_keys(content: Any, what: str, required: tuple[str, ...], optional: tuple[str, ...] = ()) -> None:
    if not isinstance(content, dict):
        raise InputError(f"{what} must be an object with the keys {', '.join(required)}")
    for key in content:
        if key not in required + optional:
            raise InputError(
                f"{what} has the unknown key {quoted(key)}; {suggestion(key, required + optional, 'keys')}"
            )
    for key in required:
        if key not in content:
            raise InputError(f"{what} lacks the key {quoted(key)}")


def _word(kind: type[Word], text: Any, what: str) -> Word:
    try:
        return kind(text)
    except ValueError:
        raise InputError(f"{what} must be one of {', '.join(kind)}, not {quoted(str(text))}") from None


def _name_and_steps(robot: Any) -> tuple[str, list[Step]]:
    _check_keys(robot, "a robot", ("name", "steps"))
    name, steps = robot["name"], robot["steps"]
    if not (isinstance(name, str) and isinstance(steps, list) and steps):
        raise InputError("each robot needs a name and a list of at least one step")
    return name, [_step(step, t, f"robot {quoted(name)}, step {t}") for t, step in enumerate(steps)]


def _step(step: Any, t: int, what: str) -> Step:
    if not (isinstance(step, dict) and step.keys() == _STEP_KEYS):
        _check_keys(step, what, ("t", "cell", "action"), ("task",))
    if step["t"] != t:
        raise InputError(f"{what} has t = {quoted(str(step['t']))}; steps are numbered 0, 1, 2 and so on")
    cell, task = step["cell"], step.get("task")
    if not (isinstance(cell, list) and len(cell) == 2 and type(cell[0]) is type(cell[1]) is int):
        raise InputError(f"{what}: cell must be [row, column]")
    if (action := _ACTIONS.get(str(step["action"]))) is None:
        raise InputError(f"{what}: action must be one of {', '.join(_ACTIONS)}, not {quoted(str(step['action']))}")
    if not (isinstance(task, str) if action in STOPS else task is None or (action == "handle" and type(task) is str)):
        raise InputError(f"{what}: a pick, a visit or a drop names its task as a text, a handle may, and no other does")
    return Step(t, (cell[0], cell[1]), action, task)


def _wrong_actions(route: Route, stated: list[Step]) -> Iterator[str]:
    for step, true in zip(stated, route.steps(), strict=True):
        if step.action != true.action:
            yield f"step {step.t} of {route.robot} is called a {step.action}, but is a {true.action}"


def _wrong_totals(result: Result, content: dict[str, Any]) -> Iterator[str]:
    if (result.plan is None) != (result.status in (Status.INFEASIBLE, Status.TIMEOUT)):
        yield f"the status is {result.status}, but there are {'routes' if result.plan else 'no routes'}"
    if result.plan is None:
        return
    cost = result.plan.cost(result.objective)
    for key, true in zip(_COSTS, (cost, result.plan.makespan, result.plan.total_cost), strict=True):
        if content.get(key, true) != true:
            yield f"{key} is given as {content[key]}, but the routes give {true}"
    bound = result.lower_bound or 0
    if bound > cost or (result.status == Status.OPTIMAL) != (bound == cost):
        yield f"the status {result.status} does not go with a cost of {cost} and a lower_bound of {bound}"
