# Be on this cell, having done the action.

string START=start
string MOVE=move
string WAIT=wait                # only in a plan; in a trajectory, the release decides the waits
string PICK=pick
string DROP=drop

int64 index                     # counts from 0 through a controller's session
int64 step                      # counts from the start of the latest plan
builtin_interfaces/Time time    # an estimate, on the planner's clock
int32[2] cell                   # row, column
geometry_msgs/Pose pose         # the cell's centre, in the map frame
string action
string task                     # of a pick or drop
string handling_id              # of a pick or drop; the same if it is ever asked for again
