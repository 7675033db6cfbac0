"""The path planner: how the robots drive an assignment."""
