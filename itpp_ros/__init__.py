"""Integrated task and path planning for warehouse robots. The names in `__all__` are the public Python API."""

from importlib import import_module
from pkgutil import extend_path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from itpp_ros.formats import load_problem
    from itpp_ros.maps.grid import Floor
    from itpp_ros.model.checker import check_plan
    from itpp_ros.model.errors import InputError
    from itpp_ros.model.plan import Plan, Result, Route, Step
    from itpp_ros.model.problem import Problem, Robot, Task
    from itpp_ros.planning.solve import Progress, solve

# In a checkout, the generated msg, srv and action packages lie in the installed copy of this folder.
__path__ = extend_path(__path__, __name__)
__version__ = "0.1.0"
__all__ = [
    "Floor",
    "InputError",
    "Plan",
    "Problem",
    "Progress",
    "Result",
    "Robot",
    "Route",
    "Step",
    "Task",
    "check_plan",
    "load_problem",
    "solve",
]

_MODULES = {
    "formats": ("load_problem",),
    "maps.grid": ("Floor",),
    "model.checker": ("check_plan",),
    "model.errors": ("InputError",),
    "model.plan": ("Plan", "Result", "Route", "Step"),
    "model.problem": ("Problem", "Robot", "Task"),
    "planning.solve": ("Progress", "solve"),
}


def __getattr__(name: str) -> Any:
    """Each name is loaded on first use: Numba is slow to import, and a command must first be ready for Ctrl-C."""
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"itpp_ros.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
