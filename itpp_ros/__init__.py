"""Integrated task and path planning for warehouse robots. The names in `__all__` are the public Python API."""

from pkgutil import extend_path

from itpp_ros.formats import load_problem
from itpp_ros.model.checker import check_plan
from itpp_ros.model.errors import InputError
from itpp_ros.model.floor import Floor
from itpp_ros.model.plan import Plan, Result, Route, Step
from itpp_ros.model.problem import Problem, Robot, Task

# In a checkout, the generated msg, srv and action packages lie in the installed copy of this folder.
__path__ = extend_path(__path__, __name__)
__version__ = "0.1.0"
__all__ = [
    "Floor",
    "InputError",
    "Plan",
    "Problem",
    "Result",
    "Robot",
    "Route",
    "Step",
    "Task",
    "check_plan",
    "load_problem",
]
