"""Loads the planner in as little time as possible: for a small problem, that is nearly all of a command's time."""

import gc
import sys

from itpp_ros.cli.terminal import say

_BLAS = "scipy.linalg.cython_blas"


def load_planner() -> None:
    """Numba makes a great many objects that live to the end. Searching them for garbage, also at exit, is in vain."""
    gc.disable()
    # Numba imports all of scipy.linalg to see whether there is a BLAS, which no kernel uses. None means "absent".
    sys.modules.setdefault(_BLAS, None)  # type: ignore[arg-type]
    try:
        from itpp_ros.planning.warm_up import warm_up

        warm_up(_announce_compiling)
        gc.freeze()
    finally:
        gc.enable()
        if sys.modules[_BLAS] is None:
            del sys.modules[_BLAS]


def _announce_compiling(message: str) -> None:
    gc.enable()  # compiling does make garbage
    say(message, err=True)
