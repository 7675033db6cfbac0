"""A fleet of the virtual vehicles of npm's vda-5050-lib, on a real broker, under the real planner and adapter."""
