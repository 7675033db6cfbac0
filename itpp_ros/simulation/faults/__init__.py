"""Everything that can go wrong with a fleet, drawn at random, and an operator who does as the manual says."""
