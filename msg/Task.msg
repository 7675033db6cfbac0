# Carry one object. Each place is a station, or else a point in the map frame. An all-zero point counts as missing.

string id                     # made up if empty; the same task may be sent again under its id
geometry_msgs/Point pickup
geometry_msgs/Point drop
string pickup_station
string drop_station
float64 weight 1.0
float64 deadline              # seconds after acceptance, 0 for none
