"""The colour of each robot, the same in pictures, Gazebo and RViz."""

import colorsys

_GOLDEN_TURN = 0.381966


def robot_colour(number: int) -> tuple[float, float, float]:
    """Red, green and blue, from 0 to 1. Hues stay far apart however many robots there are."""
    return colorsys.hsv_to_rgb(number * _GOLDEN_TURN % 1, 0.8, 0.9)
