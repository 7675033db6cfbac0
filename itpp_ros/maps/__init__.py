"""From an occupancy grid to a roadmap, and the site that lies on it."""
