"""How much a file may hold. Anything larger is refused before it is built in memory."""

from itpp_ros.model.errors import InputError

MAX_BYTES = 16_000_000
MAX_GRAPH_BYTES = 100_000_000
MAX_PLAN_BYTES = 400_000_000
MAX_UNPACKED_BYTES = 32_000_000  # of an xlsx file
MAX_TABLE_CELLS = 3_000_000
MAX_PIXELS = 100_000_000
MAX_ROBOTS = 5_000
MAX_TASKS = 50_000
MAX_VALUES = 1_000_000  # in one YAML file, with every alias counted at its full size
MAX_DEPTH = 16
MAX_NAME_LENGTH = 200


def require_at_most(count: int, limit: int, things: str) -> None:
    if count > limit:
        raise InputError(f"there are {count:,} {things}, and the limit is {limit:,}")
