"""Thin rclpy adapters: the only place that imports ROS."""

import sys

from itpp_ros.adapters.ros.middleware import require_middleware
from itpp_ros.model.errors import InputError

try:  # here, since every module of this package imports rclpy before anything else
    require_middleware()
except InputError as error:
    print(f"Error: {error}", file=sys.stderr)
    sys.exit(2)
