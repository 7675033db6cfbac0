"""How the hot loops are compiled.

Python calls a `kernel` or a `lean_kernel`. Both are compiled on first use and cached on disk, and let other threads,
such as callbacks, go on while they run. Only kernels may call an `inner` or an `inline` function. All but `kernel`
must make no array: they are built without reference counting, which would otherwise take most of their time.
"""

import re
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_LEAN: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
"""`register_jitable` documents the first as the compiler option that leaves Numba's runtime out."""

wide = cast(Callable[[Any], int], np.int64)
"""A function is compiled anew for each width of integer that it is called with. This makes them all one."""


def kernel(function: Function) -> Function:
    return _cached(function)


def lean_kernel(function: Function) -> Function:
    return _cached(function, **_LEAN)


def inner(function: Function) -> Function:
    return cast(Function, register_jitable(forceinline=False, **_LEAN)(function))


def inline(function: Function) -> Function:
    """For a function that is too small or too hot to pay for a call."""
    return cast(Function, register_jitable(forceinline=True, **_LEAN)(function))


def _cached(function: Function, **options: Any) -> Function:
    # Numba's cache overlooks edits to the files that a kernel calls into, so the name of its entry covers them.
    function.__qualname__ += f"_{_fingerprint(function.__module__):08x}"
    return cast(Function, numba.njit(cache=True, nogil=True, **options)(function))


@cache
def _fingerprint(module: str) -> int:
    """Covers a module of this package, and all that it imports from the package."""
    path = Path(__file__).parents[1].joinpath(*module.split(".")[2:]).with_suffix(".py")
    text = path.read_text(encoding="utf-8") if path.is_file() else ""
    imported = re.findall(r"^from (itpp_ros\.planning\.[\w.]+) import", text, re.MULTILINE)
    return zlib.crc32(f"{text}{[_fingerprint(other) for other in imported]}".encode())
