"""Drives vehicles that speak VDA 5050 over MQTT. To the planner, each is a robot with a controller."""
