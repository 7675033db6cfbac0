"""Sites and results in a few words."""

from itpp_ros.maps.grid import Floor
from itpp_ros.maps.site import Site
from itpp_ros.model.plan import Action, Objective, Result, Status
from itpp_ros.model.wording import counted


def site_summary(site: Site) -> str:
    floor = site.require_floor()
    cells = counted(int(floor.is_open.sum()), "place")
    if isinstance(floor, Floor):
        cells = f"{counted(floor.rows, 'row')} and {counted(floor.columns, 'column')} of {floor.cell_size:g} m"
    return f"{counted(len(site.robots), 'robot')}, {counted(len(site.orders), 'task')}, {cells}"


def result_summary(result: Result, site: Site) -> str:
    if result.plan is None or result.cost is None:
        return f"{result.status}: {result.reason or 'there is no plan'}"
    plan, bound = result.plan, result.lower_bound or 0
    proof = "no plan within the limits is cheaper"
    if result.status != Status.OPTIMAL:
        proof = f"lower bound {bound:,}, so a better plan saves at most {1 - bound / max(result.cost, 1):.1%}"
    drops = sum(step.action == Action.DROP for route in plan.routes for step in route.handlings)
    busy = sum(bool(route.handlings) for route in plan.routes)
    makespan, total = f"makespan {plan.makespan:,}", f"total cost {plan.total_cost:,}"
    chosen, other = (makespan, total) if result.objective == Objective.MAKESPAN else (total, makespan)
    return (
        f"{result.status}: {chosen}; {proof}\n"
        f"  {counted(len(site.orders), 'task')} by {busy:,} of {counted(len(plan.routes), 'robot')}, "
        f"{counted(drops - len(site.orders), 'hand-over')}, {other}; costs are in steps\n"
        f"  limits: max_actions {result.max_actions or 'none'}, max_handovers {result.max_handovers}"
    )
