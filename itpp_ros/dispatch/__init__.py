"""The planner's side of a live fleet: tasks, the store, replanning and the planner's loop."""
