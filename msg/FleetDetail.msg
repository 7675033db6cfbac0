# A FleetStatus, with all that the planner knows of the fleet.

std_msgs/Header header
int64 run                # as in TaskDetails
int64 sequence           # of the latest TaskDetails
int64 site_revision      # differs whenever `get_site` has something new to say
bool paused
RobotDetail[] robots
uint32 open_tasks
uint32 late_tasks
string[] undecided       # tasks whose pick or drop has an unknown outcome, for the operator to confirm or retry
string warning           # the fleet works on
string error             # the fleet has stopped
string planner           # which made the present plan: integrated or lifelong; empty if there is none
int64 cost -1            # of the integrated planner's plan, in steps; -1 for none
int64 lower_bound -1     # the plan is proven optimal if this equals its cost
string[] closed_zones
KeyValue[] extras
