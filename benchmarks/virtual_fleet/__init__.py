"""The real dispatcher, planner and followers on a made-up clock, network and floor, without ROS."""
