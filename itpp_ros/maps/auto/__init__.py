"""`roadmap: auto`: a lattice turned to the walls, and passages through all that the lattice misses."""
