"""Good plans without proof, at any size. `search.RuinAndRecreate` is the way in."""

from itpp_ros.planning.heuristic.rehearsal import warm_up

__all__ = ["warm_up"]
