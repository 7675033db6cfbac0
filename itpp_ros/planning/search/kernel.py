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
from numba import types

Function = TypeVar("Function", bound=Callable[..., Any])

_LEAN: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    return _cached(function)


def lean_kernel(function: Function) -> Function:
    return _cached(function, **_LEAN)


def inner(function: Function, forceinline: bool = False) -> Function:
    """Its signed integer arguments are widened, so that it is compiled once and not once for each kind of call."""
    options: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": forceinline}
    compiled: Any = numba.njit(**options, **_LEAN)(function)
    resolve = compiled.get_call_template
    compiled.get_call_template = lambda arguments, keywords: resolve(tuple(map(_widened, arguments)), keywords)
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """For a function that is too small or too hot to pay for a call."""
    return inner(function, forceinline=True)


def _widened(kind: Any) -> Any:
    return types.int64 if types.unliteral(kind) in types.signed_domain else types.unliteral(kind)


def _cached(function: Function, **options: Any) -> Function:
    # Numba's cache overlooks edits to the files that a kernel calls into, so the name of its entry covers them.
    function.__qualname__ += f"_{_fingerprint(function.__module__):08x}"
    options |= {"cache": True, "nogil": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**options)(function))


@cache
def _fingerprint(module: str) -> int:
    """Covers a module of this package, and all that it imports from the package."""
    path = Path(__file__).parents[1].joinpath(*module.split(".")[2:]).with_suffix(".py")
    text = path.read_text(encoding="utf-8") if path.is_file() else ""
    imported = re.findall(r"^from (itpp_ros\.planning\.[\w.]+) import", text, re.MULTILINE)
    return zlib.crc32(f"{text}{[_fingerprint(other) for other in imported]}".encode())
