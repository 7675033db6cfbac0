"""How the heuristic's kernels are compiled, and the records and random numbers that they share.

Kernels allocate nothing, so they are built without reference counting, which would otherwise take most of their time.
They count their work in ticks of about a nanosecond.
"""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from itpp_ros.planning.instance import Longs

Function = TypeVar("Function", bound=Callable[..., Any])
Records: TypeAlias = NDArray[Any]

TICKS_PER_WORK = 1_000_000

_TEXTS = [path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))]
_SOURCES = zlib.crc32(b"".join(text for text in _TEXTS if b"@in" in text))  # the files with inner kernels


def entry(function: Function) -> Function:
    """A kernel that Python calls. Numba's cache overlooks edits to other files, so its name covers them all."""
    function.__qualname__ += f"_{_SOURCES:08x}"
    return cast(Function, numba.njit(cache=True, nogil=True, _nrt=False, error_model="numpy")(function))


def inner(function: Function) -> Function:
    """A kernel that only kernels call."""
    return cast(Function, register_jitable(_nrt=False, error_model="numpy", no_cfunc_wrapper=True)(function))


def inline(function: Function) -> Function:
    """An inner kernel that is too small or too hot to pay for a call."""
    compiler = register_jitable(_nrt=False, error_model="numpy", no_cfunc_wrapper=True, forceinline=True)
    return cast(Function, compiler(function))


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
