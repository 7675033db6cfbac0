# A robot's whole way, from the last waypoint that it is known to have reached.

std_msgs/Header header
int64 epoch             # grows with each start of the planner
int64 sequence          # grows with each change
int64 session           # only the controller with this session may obey
Waypoint[] waypoints
uint32 released         # how many of the first waypoints may be driven
float64 clearance       # within these metres of a centre, along both axes, the robot is wholly inside the cell
string[] load           # the tasks whose objects are aboard, as far as the planner knows
