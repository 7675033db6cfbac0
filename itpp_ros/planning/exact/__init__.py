"""The paper's integrated planner: Algorithm 1 over a task planner in Z3, and CBS-PC."""
