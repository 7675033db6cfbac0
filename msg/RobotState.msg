# A robot's whole state, and its heartbeat.

string RUNNING=running
string DONE=done
string FAILED=failed
string UNKNOWN=unknown

std_msgs/Header header
int64 session               # new when the controller starts, and whenever it loses its way
int64 sequence              # grows with each report
int64 epoch                 # of the newest trajectory that it has seen
int64 trajectory_sequence   # likewise
geometry_msgs/Pose pose     # in the map frame; it counts only if `located`
bool located
bool settled                # it has stood still long enough to join from here
int64 reached -1            # the index of the last waypoint completed
int64 claimed -1            # the index of the last waypoint that it may yet touch
string[] load               # the tasks whose objects are aboard
string fault                # empty if there is none
string handling_id          # of its latest pick or drop
string outcome              # of that pick or drop; empty if there was none
string detail               # why it was not done
bool repeatable             # asking for a pick or drop again, under the same id, is harmless
