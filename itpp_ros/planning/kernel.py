"""How the hot loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use and cache on disk. A running kernel lets other threads, such as callbacks, go on."""
    return cast(Function, numba.njit(cache=True, nogil=True)(function))
