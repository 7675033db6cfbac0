"""How a robot takes a corner. Steering drives it this way, and the planner counts on its time."""

from itpp_ros.model.vehicle import Motion


def corner_loss(motion: Motion, radians: float, clearance: float) -> float:
    """The seconds that a corner between two long lanes adds to driving their length at full speed."""
    return motion.turn_seconds(radians) + motion.max_speed / motion.acceleration if radians else 0.0
