"""The colours of robots, the same in pictures, Gazebo and RViz, and of everything else in pictures."""

import colorsys

_GOLDEN_TURN = 0.381966

PALETTE = {
    "paper": "#f4f6f9",
    "ink": "#1c2533",
    "faint": "#667285",
    "floor": "#ffffff",
    "grid": "#e6eaf0",
    "wall": "#76849a",
    "unknown": "#c6cdd8",
    "margin": "#dfe4ec",
    "cutoff": "#fbd9d5",
    "lane": "#ccd6e6",
    "arrow": "#7c93b8",
    "slow": "#a16207",
    "heat": "#e11d48",
    "charger": "#059669",
    "station": "#2563eb",
    "transfer": "#9333ea",
    "crate": "#f5a623",
    "edge": "#7a4a00",
    "wait": "#aab3c0",
    "alert": "#dc2626",
}


def robot_colour(number: int) -> tuple[float, float, float]:
    """Red, green and blue, from 0 to 1. Hues stay far apart however many robots there are."""
    return colorsys.hsv_to_rgb(number * _GOLDEN_TURN % 1, 0.8, 0.9)


def robot_hex(number: int) -> str:
    """The robot's colour in a shade dark enough for white paper."""
    return "#" + "".join(f"{round(part * 225):02x}" for part in robot_colour(number))
