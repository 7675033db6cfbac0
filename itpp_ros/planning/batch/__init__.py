"""Whole shifts in steps: good plans without proof, at any size. `search.RuinAndRecreate` is the way in."""
