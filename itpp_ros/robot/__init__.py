"""The robot's side of a live fleet: the follower, steering and handling."""
