# A robot as the planner sees it.

string name
string condition                # idle, working, waiting, joining, late, silent, faulted, suspended or cleared
string reason
string waits_for                # a robot, or empty
geometry_msgs/Point position
string[] load                   # the tasks whose objects are aboard
string[] tasks                  # those that it carries or is to pick
