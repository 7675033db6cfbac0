"""Loads the planner in as little time as possible: for a small problem, that is nearly all of a command's time."""

import gc

from itpp_ros.cli.terminal import say


def load_planner() -> None:
    """Numba makes a great many objects that live to the end. Searching them for garbage, also at exit, is in vain."""
    gc.disable()
    try:
        from itpp_ros.planning.warm_up import warm_up

        warm_up(_announce_compiling)
        gc.freeze()
    finally:
        gc.enable()


def _announce_compiling(message: str) -> None:
    gc.enable()  # compiling does make garbage
    say(message, err=True)
