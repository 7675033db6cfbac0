# A robot as the planner sees it.

string IDLE=idle
string WORKING=working
string WAITING=waiting
string JOINING=joining
string LATE=late
string SILENT=silent
string FAULTED=faulted
string SUSPENDED=suspended
string CLEARED=cleared

string name
string condition
string reason
string waits_for                # a robot, or empty
geometry_msgs/Point position
string[] load                   # the tasks whose objects are aboard
string[] tasks                  # those that it carries or is to pick
