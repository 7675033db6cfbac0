"""Simulated warehouses: the built-in kinematic simulator, and worlds for Gazebo."""
