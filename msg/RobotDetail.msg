# A RobotStatus, with all that the planner knows of the robot.

string CHARGING=charging

string name
string condition                # as in RobotStatus, or charging; later versions may add others
string reason
string waits_for                # a robot, or empty
geometry_msgs/Point position
float64 yaw
float64 battery -1.0            # from 0 to 1, or negative if it is not known
string[] load                   # the tasks whose objects are aboard
string[] tasks                  # those that it carries or is to pick
float64[] route                 # where it is to drive next: x, y, x, y, ...
KeyValue[] extras
