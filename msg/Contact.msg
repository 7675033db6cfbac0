# A simulated robot touched something.

builtin_interfaces/Time stamp
string robot
string other                    # a robot, or empty for a shelf or wall
geometry_msgs/Point position    # of `robot`, in the map frame
