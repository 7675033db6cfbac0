"""How a robot starts, takes a corner and stops. Steering drives it this way, and the planner counts on its times.

A base whose commands cease keeps the last one for `hold` seconds, and then brakes. Every speed here is so low that it
would still end within `clearance` of its lanes. Points of the plane are complex numbers.
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from itpp_ros.model.vehicle import Motion

COMMAND_TIMEOUT = 0.5
"""Seconds after the last command at which a base starts to brake, unless its user says otherwise."""

SHARPEST_BEND = 2.4
"""In radians. A robot stops for a sharper corner."""

SAMPLES = 16
"""A bend's shape is given as this many straight pieces."""

_ANGLE_STEP = math.radians(2.5)
_HEAD_START_RADIANS = 1.1
_REACH_STEP = 0.02
_SHORTEST_REACH = 0.06


class Bend(NamedTuple):
    """A corner rounded at a steady `speed` in `seconds`. The turn rate rises for `ramp` of them, and falls as long.

    It begins `reach` metres before the corner, and ends as far past it. It takes `loss` seconds more than full speed.
    """

    speed: float
    seconds: float
    ramp: float
    reach: float
    loss: float


def corner_loss(motion: Motion, radians: float, clearance: float) -> float:
    """The seconds that a corner between two long lanes adds to driving their length at full speed."""
    if not radians:
        return 0.0
    bend = best_bend(motion, abs(radians), clearance, COMMAND_TIMEOUT, math.inf)
    return max(bend.loss, 0.0) if bend else stop_loss(motion, clearance) + start_loss(motion, radians, clearance)


def stop_loss(motion: Motion, clearance: float) -> float:
    """The seconds that coming to rest on a place adds to driving there at full speed."""
    speed, room = motion.max_speed, overrun(clearance)
    free_below = min(speed, room / COMMAND_TIMEOUT)  # from this speed on, it brakes as hard as it can
    seconds = COMMAND_TIMEOUT * math.log(speed / free_below) + speed / motion.acceleration
    return seconds - braking_distance(motion, clearance) / speed


def start_loss(motion: Motion, radians: float, clearance: float) -> float:
    """The seconds that leaving from rest, first turning by this angle, adds to driving at full speed."""
    standing = max(0.0, motion.turn_seconds(radians) - head_start(motion, clearance))
    return standing + motion.max_speed / (2 * motion.acceleration)


def braking_distance(motion: Motion, clearance: float) -> float:
    """How many released metres a robot needs ahead of it to keep full speed."""
    speed = motion.max_speed
    return speed**2 / (2 * motion.acceleration) + max(0.0, speed * COMMAND_TIMEOUT - overrun(clearance))


def overrun(clearance: float) -> float:
    """How far past its last place a base may get once commands cease. The rest is left for errors of steering."""
    return max(clearance - 0.02, 0.75 * clearance)


def head_start(motion: Motion, clearance: float) -> float:
    """How many seconds before the end of a turn on the spot a robot may drive off. That takes it a little aside."""
    aside = min(0.04, clearance / 5) / motion.acceleration
    seconds = max((24 * aside / motion.turn_acceleration) ** (1 / 4), (6 * aside / motion.max_turn_rate) ** (1 / 3))
    return min(seconds, motion.turn_seconds(2 * _HEAD_START_RADIANS) / 2)


def coast(motion: Motion, speed: Any, turn_rate: Any, metres: Any, radians: Any) -> tuple[Any, Any, Any]:
    """A base drives an arc of `metres` and `radians` from 0 along the real axis, and then brakes from these rates.

    Gives the middle of the arc, its end, and where the base comes to rest. It works on numbers and on arrays.
    """
    quarter, squared = math.e ** (0.25j * radians), radians * radians
    half = quarter * quarter
    middle = metres / 2 * (1 - squared / 96) * quarter
    rolling, turning = speed / motion.acceleration, abs(turn_rate) / motion.turn_acceleration
    mean_turn = turn_rate * turning / 2 * rolling / (rolling + turning + 1e-9)
    end = middle + middle * half
    return middle, end, end + speed * rolling / 2 * math.e ** (1j * (radians + mean_turn))


def best_bend(motion: Motion, radians: float, clearance: float, hold: float, reach: float) -> Bend | None:
    """The quickest bend of at most this reach. None if it is quicker to stop and turn on the spot."""
    if radians > SHARPEST_BEND or reach < _SHORTEST_REACH:
        return None
    reach_steps = int(min(reach, 10.0) / _REACH_STEP + 1e-6)
    return _best_bend(motion, max(1, math.ceil(radians / _ANGLE_STEP - 1e-6)), clearance, hold, reach_steps)


@lru_cache(4096)
def outline(radians: float, seconds: float, ramp: float) -> tuple[list[complex], float]:
    """The points of a bend to the left at 1 m/s, from 0 along the real axis; and its reach."""
    points = _shapes(radians, np.array([[seconds]]), np.array([[ramp]]))[0][0]
    return points.tolist(), float(abs(points[-1])) / (2 * math.cos(radians / 2))


@lru_cache(20_000)
def _best_bend(motion: Motion, angle_steps: int, clearance: float, hold: float, reach_steps: int) -> Bend | None:
    radians = angle_steps * _ANGLE_STEP
    seconds, ramps, unit_reaches, safe_speeds = _safe_bends(motion, radians, clearance, hold)
    speeds = np.minimum(safe_speeds, reach_steps * _REACH_STEP / unit_reaches)
    top, reaches = motion.max_speed, speeds * unit_reaches
    losses = seconds - 2 * reaches / top + (top - speeds) ** 2 / (motion.acceleration * top)
    losses[reaches < _SHORTEST_REACH / 2] = np.inf  # too small to steer by
    best = losses.argmin()
    if losses[best] >= stop_loss(motion, clearance) + start_loss(motion, radians, clearance):
        return None
    return Bend(*(float(values[best]) for values in (speeds, seconds, ramps, reaches, losses)))


@lru_cache(1024)
def _safe_bends(motion: Motion, radians: float, clearance: float, hold: float) -> tuple[NDArray[np.float64], ...]:
    """Bends of many turn rates and ramps: their seconds, ramps, reaches at 1 m/s, and highest safe speeds."""
    # The turning motors keep something in hand for corrections.
    turn_accelerations = motion.turn_acceleration * np.repeat([0.75, 0.35, 0.15], 14)[:, None]
    rates = np.minimum(0.9 * motion.max_turn_rate, np.sqrt(radians * turn_accelerations))
    rates *= np.tile(0.84 ** np.arange(14), 3)[:, None]
    ramps = rates / turn_accelerations
    seconds = radians / rates + ramps
    points, headings, turn_rates = _shapes(radians, seconds, ramps)
    reaches = np.abs(points[:, -1:]) / (2 * math.cos(radians / 2))
    facing, points = np.exp(1j * headings), points - reaches
    usable = max(clearance - 0.04, clearance / 3)
    low = np.zeros_like(rates)
    high = np.minimum(motion.max_speed, usable / _off_corner(points, radians).max(axis=1, keepdims=True))
    speeds = high
    for _ in range(9):
        ends = np.stack(coast(motion, speeds, turn_rates, speeds * hold, turn_rates * hold))
        off = _off_corner(speeds * points + facing * ends, radians)
        safe = off.max(axis=(0, 2))[:, None] <= (usable + overrun(clearance)) / 2
        low, high = np.where(safe, speeds, low), np.where(safe, high, speeds)
        speeds = (low + high) / 2
    return seconds[:, 0], ramps[:, 0], reaches[:, 0], low[:, 0]


def _shapes(radians: float, seconds: NDArray[np.float64], ramps: NDArray[np.float64]) -> tuple[NDArray[Any], ...]:
    """One row for each bend at 1 m/s: its points, headings and turn rates, evenly spaced in time."""
    fine = 4
    times = seconds * np.linspace(0, 1, fine * SAMPLES + 1)
    shares = np.minimum(1, np.minimum(times, seconds - times) / ramps)
    headings = _integral(shares)
    scale = radians / headings[:, -1:]
    step = seconds / (fine * SAMPLES)
    points = _integral(np.exp(1j * headings * scale)) * step
    return points[:, ::fine], (headings * scale)[:, ::fine], (shares * scale / step)[:, ::fine]


def _integral(values: NDArray[Any]) -> NDArray[Any]:
    return values.cumsum(axis=1) - (values + values[:, :1]) / 2


def _off_corner(points: NDArray[Any], radians: float) -> NDArray[np.float64]:
    """The distances from a lane that comes to 0 along the real axis, and one that leaves it at this angle."""
    leaving = points * math.e ** (-1j * radians)
    return np.minimum(np.abs(points - np.minimum(points.real, 0)), np.abs(leaving - np.maximum(leaving.real, 0)))
