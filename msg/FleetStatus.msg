# The fleet as the planner sees it.

std_msgs/Header header
bool paused
RobotStatus[] robots
uint32 open_tasks
uint32 late_tasks
string[] undecided    # tasks whose pick or drop has an unknown outcome, for the operator to confirm or retry
string warning        # the fleet works on
string error          # the fleet has stopped
