"""What lies between planner and robots: their messages, and who may drive where."""
