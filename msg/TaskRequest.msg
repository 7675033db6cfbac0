# A Task, with all that can be asked. With a `robot` and no pickup, it only sends that robot to the drop.

string id                     # made up if empty; the same task may be sent again under its id
geometry_msgs/Point pickup    # in the map frame; an all-zero point counts as missing
geometry_msgs/Point drop
string pickup_station         # in place of the point
string drop_station
float64 weight 1.0
float64 deadline              # seconds after acceptance, 0 for none
Place[] via                   # the object is taken to each, in order, on its way
int32 priority                # a higher one is served first
float64 start_after           # the earliest pick, in seconds after acceptance
string robot                  # the one robot that may do it; empty for any
string[] needs                # skills that its robot must have
KeyValue[] extras             # a key that the planner does not know refuses the task
