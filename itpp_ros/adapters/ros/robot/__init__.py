"""The parts of one robot's controller: where it is, how it drives, and how it picks and drops."""
