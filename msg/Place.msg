# A station, or else a point in the map frame. What the planner sends has the point in both cases.

string station
geometry_msgs/Point point
