"""A robot's motors as the path search reads them: the seconds that starts, stops, corners and turns add."""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from itpp_ros.model.cornering import corner_loss, start_loss, stop_loss
from itpp_ros.model.vehicle import Motion
from itpp_ros.planning.lifelong.reservation_table import Records

ANGLE_STEPS = 36
MESSAGE_SECONDS = 0.15
"""From a robot's report to its obeying the answer."""

VEHICLE = np.dtype(
    [
        *((name, np.float64) for name in ("speed", "start_loss", "stop_loss", "brake_lead")),
        ("corner", np.float64, ANGLE_STEPS + 1),  # while driving, for angles up to a half turn
        ("start", np.float64, ANGLE_STEPS + 1),  # from rest
        ("turn", np.float64, ANGLE_STEPS + 1),  # on the spot
    ],
    align=True,
)


def vehicle_times(motions: Sequence[Motion], clearance: float) -> Records:
    return np.array([_times(motion, clearance) for motion in motions], VEHICLE)


@cache
def _times(motion: Motion, clearance: float) -> tuple[object, ...]:
    angles = [math.pi * step / ANGLE_STEPS for step in range(ANGLE_STEPS + 1)]
    starts = [start_loss(motion, angle, clearance) for angle in angles]
    corners = [max(corner_loss(motion, angle, clearance), 0.0) for angle in angles]
    turns = list(map(motion.turn_seconds, angles))
    return (
        motion.max_speed,
        starts[0],
        stop_loss(motion, clearance),
        starts[0] + MESSAGE_SECONDS,
        corners,
        starts,
        turns,
    )
