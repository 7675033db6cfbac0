# One robot's part of a plan, with a waypoint for every step.

string robot
Waypoint[] waypoints
