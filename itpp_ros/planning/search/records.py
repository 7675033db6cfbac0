"""What the heuristic's kernels share: record arrays, random numbers, and the unit of their work."""

import zlib
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from itpp_ros.planning.search.instance import Longs
from itpp_ros.planning.search.kernel import inline

Records: TypeAlias = NDArray[Any]

TICKS_PER_WORK = 1_000_000
"""Kernels count their work in ticks of about a nanosecond."""


def record(names: str, kind: type = np.int64, **others: type) -> np.dtype[Any]:
    return np.dtype([*((name, kind) for name in names.split()), *others.items()], align=True)


def make_dice(seed: int) -> Longs:
    return np.array([zlib.crc32(str(seed).encode())], np.int64)


@inline
def roll(dice: Longs, sides: int) -> int:
    """A number from 0 to `sides - 1`, from Knuth's 64-bit linear congruential generator."""
    dice[0] = dice[0] * 6364136223846793005 + 1442695040888963407
    return (((dice[0] >> 33) & 0x7FFFFFFF) * sides) >> 31


@inline
def uniform(dice: Longs) -> float:
    """Above 0 and below 1."""
    return (roll(dice, 1 << 30) + 0.5) / (1 << 30)
