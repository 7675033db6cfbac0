"""Tasks as a site file lists them."""

from itpp_ros.formats import site_values as values
from itpp_ros.formats.values import fill_task_ids
from itpp_ros.formats.yaml_document import Entry
from itpp_ros.maps.site import MAX_DEADLINE_SECONDS, Order

_MAX_VIA = 100
_MAX_PRIORITY = 1_000_000
_OPTIONAL = ("pickup", "id", "weight", "deadline", "via", "priority", "start_after", "robot", "needs", "arrival")


def parse_orders(entries: list[Entry]) -> tuple[Order, ...]:
    tasks = [entry.fields("a task", ["drop"], _OPTIONAL) for entry in entries]
    for entry, fields in zip(entries, tasks, strict=True):
        if "pickup" not in fields and ("robot" not in fields or "via" in fields or "weight" in fields):
            raise entry.error("a task lacks the key 'pickup'")
    names = fill_task_ids([fields["id"].name("a task's id") if "id" in fields else None for fields in tasks])
    return tuple(map(_order, names, tasks))


def _order(name: str, fields: dict[str, Entry]) -> Order:
    owner = f"task {name}"

    def seconds(key: str) -> float:
        return values.within(fields[key], f"{owner}: {key}", 0, MAX_DEADLINE_SECONDS) if key in fields else 0.0

    deadline = fields["deadline"].number(f"{owner}: deadline") if "deadline" in fields else 0
    priority, has_object = fields.get("priority"), "pickup" in fields
    drop = values.place(fields["drop"], f"{owner}: drop")
    return Order(
        name,
        values.place(fields["pickup"], f"{owner}: pickup") if has_object else drop,
        drop,
        values.weight(fields, "weight", owner) if has_object else 0.0,
        deadline or None,
        via=tuple(values.place(at, f"{owner}: each via") for at in values.items(fields, "via", _MAX_VIA)),
        priority=values.whole(priority, f"{owner}: priority", -_MAX_PRIORITY, _MAX_PRIORITY) if priority else 0,
        start_after=seconds("start_after"),
        robot=fields["robot"].name(f"{owner}: robot") if "robot" in fields else "",
        needs=values.names(fields["needs"], f"{owner}: needs") if "needs" in fields else (),
        arrival=seconds("arrival"),
        has_object=has_object,
    )
