# A Trajectory, with what its waypoints cannot say.

Trajectory trajectory
float64[] max_speeds    # for each waypoint, on the lane that leads to it, in m/s; 0 for no limit. Empty if none has one.
KeyValue[] extras
