"""Integrated task and path planning for warehouse robots. The names in `__all__` are the public Python API."""

from pkgutil import extend_path
from typing import TYPE_CHECKING, Any

from itpp_ros.formats import load_problem
from itpp_ros.maps.grid import Floor
from itpp_ros.model.checker import check_plan
from itpp_ros.model.errors import InputError
from itpp_ros.model.plan import Plan, Result, Route, Step
from itpp_ros.model.problem import Problem, Robot, Task

if TYPE_CHECKING:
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


def __getattr__(name: str) -> Any:
    """Numba is slow to import, and a controller never plans, so the planner is loaded on first use."""
    if name not in ("Progress", "solve"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from itpp_ros.planning import solve

    return getattr(solve, name)
