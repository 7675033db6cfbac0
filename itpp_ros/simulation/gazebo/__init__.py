"""A site in Gazebo: its world, the bridge to ROS, and the objects on show. It uses stock Gazebo systems only."""
