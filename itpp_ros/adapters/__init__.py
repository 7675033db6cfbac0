"""Thin adapters to ROS, HTTP and VDA 5050. They translate, and decide nothing."""
