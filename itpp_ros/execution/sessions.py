"""Which of a robot's reports are the later ones, when messages come in any order and sessions have no order at all.

A report echoes the newest trajectory that its controller has seen. So one that echoes a trajectory made after some
event was certainly sent after that event.
"""

from dataclasses import dataclass, field

from itpp_ros.execution.protocol import RobotState

_KEPT = 8


@dataclass(slots=True)
class _Session:
    first_heard: int  # the first trajectory made after that
    echo: int = -1
    sequence: int = -1
    heard_at: float = 0.0


@dataclass(slots=True)
class Sessions:
    """`fence` is the first trajectory made after the latest news of where the robot is."""

    fence: int = 0
    _known: dict[int, _Session] = field(default_factory=dict)

    def is_repeat(self, state: RobotState) -> bool:
        """Whether the same session has been heard to say this, or something later."""
        return state.session in self._known and state.sequence <= self._known[state.session].sequence

    def is_fresh(self, state: RobotState) -> bool:
        """Whether it was sent after every report that has moved the robot or brought a new session."""
        return state.trajectory_sequence >= self.fence

    def note(self, state: RobotState, next_trajectory: int, now: float) -> bool:
        """True if the session is new. The robot must then be sent that next trajectory."""
        is_new = state.session not in self._known
        if is_new:
            if len(self._known) == _KEPT:
                del self._known[min(self._known, key=lambda session: self._known[session].heard_at)]
            self._known[state.session], self.fence = _Session(next_trajectory), next_trajectory
        session = self._known[state.session]
        session.echo, session.sequence, session.heard_at = state.trajectory_sequence, state.sequence, now
        return is_new

    def overlap(self, since: float) -> bool:
        """Whether two sessions heard since then each outlived the other's start, which one controller cannot do."""
        live = [session for session in self._known.values() if session.heard_at >= since]
        return any(
            one.echo >= other.first_heard and other.echo >= one.first_heard
            for number, one in enumerate(live)
            for other in live[:number]
        )
