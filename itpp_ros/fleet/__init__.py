"""Running a fleet, without ROS and with the clock passed in: the planner's dispatcher, and each robot's follower."""
