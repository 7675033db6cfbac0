# A TaskState, with all that is known of the task. Times are seconds on the planner's clock, 0 while there is none.

string id
string state                    # as in TaskState
string robot
bool late
string reason                   # why it waits, or why it ended as it did
geometry_msgs/Point pickup      # in the map frame
geometry_msgs/Point drop
geometry_msgs/Point position    # where the object lies, or last lay if it is aboard
string pickup_station
string drop_station
float64 weight
float64 deadline                # seconds after acceptance, 0 for none
geometry_msgs/Point[] via
uint32 visited                  # how many of `via` are behind the object
int32 priority
float64 start_after             # seconds after acceptance
string only_robot               # the request's `robot`
string[] needs
bool has_object true            # false if it only sends a robot to the drop
float64 accepted_at
float64 picked_at
float64 ended_at
float64 eta                     # the estimated delivery
KeyValue[] extras
