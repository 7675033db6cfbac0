# Tasks that have changed, oldest change first. After a gap in `sequence` or a new `run`, list the tasks again.

int64 run         # differs with each start of the planner
int64 sequence    # 1 for the run's first message, and then one more each time
TaskDetail[] tasks
