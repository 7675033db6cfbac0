"""Measurements of speed, memory and plan quality. `python -m benchmarks --list` names them."""
