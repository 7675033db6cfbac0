string QUEUED=queued
string ASSIGNED=assigned
string CARRIED=carried          # also on a transfer cell, with `robot` empty
string DELIVERED=delivered
string CANCELLED=cancelled
string FAILED=failed

string id
string state
string robot
bool late
string reason                          # why it waits, or why it ended as it did
geometry_msgs/Point pickup             # the cell's centre, in the map frame
geometry_msgs/Point drop
geometry_msgs/Point position           # where the object lies, or last lay if it is aboard
float64 weight
float64 deadline                       # seconds after acceptance, 0 for none
builtin_interfaces/Time accepted_at    # on the planner's clock
