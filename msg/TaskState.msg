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
string reason                   # why it waits, or why it ended as it did
geometry_msgs/Point pickup      # in the map frame
geometry_msgs/Point drop
geometry_msgs/Point position    # where the object lies, or last lay if it is aboard
