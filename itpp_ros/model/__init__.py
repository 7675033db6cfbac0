"""The floor, the problem, the plan and the rules that a plan must keep."""
