"""The task planner: who does what, with collisions ignored."""
