"""The lifelong planner: who carries what and how everyone drives, in seconds, for a fleet that never stops."""


def warm_up() -> None:
    """Compile the kernels, or load them."""
    from itpp_ros.planning.lifelong.first_run import run_kernels

    run_kernels()
