"""What the end of a pick, a visit or a drop means for its task."""

from dataclasses import replace

from itpp_ros.dispatch.ledger import Ledger
from itpp_ros.execution.protocol import Outcome, Waypoint
from itpp_ros.execution.tracked_robot import TrackedRobot
from itpp_ros.model.plan import Action
from itpp_ros.model.roadmap import Roadmap

_MAX_DETAIL_LENGTH = 500


def conclude_task(
    ledger: Ledger, floor: Roadmap, robot: TrackedRobot, handling: Waypoint, outcome: Outcome, detail: str
) -> None:
    record, name, action = ledger.open[handling.task], robot.name, handling.action
    if outcome == Outcome.DONE:
        ledger.change(record.after(action, name, handling.cell))
    elif outcome != Outcome.FAILED:
        ledger.change(replace(record, undecided=action, carrier=name, cell=handling.cell))
    else:
        what = "stop with it" if action == Action.VISIT else f"{action} it"
        reason = f"{name} could not {what} on {floor.text(handling.cell)}: "
        reason += detail[:_MAX_DETAIL_LENGTH] or "no reason was given"
        if action != Action.PICK:
            robot.leftovers[record.id] = robot.leftovers.get(record.id, 0.0) + record.weight
            reason += f"; it is still aboard {name}"
        ledger.change(record.failed(name, reason))
