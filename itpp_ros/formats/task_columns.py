"""The columns of a task table, under the headings that warehouse systems give them."""

import re
from collections.abc import Mapping

from itpp_ros.formats.headings import OTHER_NAME, OWN_NAME, Heading, Spelling, Vocabulary, the_one
from itpp_ros.formats.places import Names, parse_position
from itpp_ros.formats.table import Table
from itpp_ros.formats.units import WEIGHT
from itpp_ros.model.errors import InputError
from itpp_ros.model.wording import listed, quoted

ENDS = ("pickup", "drop")
COORDINATES = ("pickup_x", "pickup_y", "drop_x", "drop_y")
TIMES = ("arrival", "start_after", "deadline")
NEEDS = (
    "the columns pickup and drop, or pickup_x, pickup_y, drop_x and drop_y; "
    'name other headings as in --column pickup="Von" --column drop="Nach"'
)

_KIND = "(?:storage)?(?:location|loc|station|bin|point|place|position|slot|address)(?:id|code|name)?"
_NUMBER = "(?:id|no|nr|num|number|ref)"
_FROM = f"(?:(?:pick(?:up)?(?:from)?|from|source|src|origin)(?:{_KIND})?|start{_KIND}|locationfrom)"
_TO = (
    f"(?:(?:drop(?:off)?|to|destination|dest|dst|delivery|deliver(?:to)?|target|put(?:away)?)(?:{_KIND})?"
    f"|end{_KIND}|locationto)"
)
_WEIGHT = "(?:weight|wt|wgt|mass)"
_WHEN = "(?:date|time|datetime|at|by|in)?"

_SPELLINGS = (
    Spelling("id", OWN_NAME, "id"),
    Spelling("id", OWN_NAME + 1, "taskid"),
    Spelling("id", OWN_NAME + 2, "orderid"),
    Spelling("id", OTHER_NAME, f"(?:task|job|mission|move|transport(?:order)?){_NUMBER}?"),
    Spelling("id", OTHER_NAME + 1, f"order{_NUMBER}?"),
    Spelling("pickup", OWN_NAME, "pickup(?:station)?"),
    Spelling("drop", OWN_NAME, "drop(?:station|off)?"),
    *(Spelling(f"pickup_{axis}", OWN_NAME, f"pickup{axis}") for axis in "xy"),
    *(Spelling(f"drop_{axis}", OWN_NAME, f"drop(?:off)?{axis}") for axis in "xy"),
    Spelling("pickup", OTHER_NAME, _FROM),
    Spelling("drop", OTHER_NAME, _TO),
    *(Spelling(f"pickup_{axis}", OTHER_NAME, f"(?:{_FROM}|start){axis}") for axis in "xy"),
    *(Spelling(f"drop_{axis}", OTHER_NAME, f"(?:{_TO}|end|goal){axis}") for axis in "xy"),
    Spelling("weight", OWN_NAME, "weight"),
    Spelling("weight", OTHER_NAME, f"(?:total)?gross{_WEIGHT}|{_WEIGHT}gross"),
    Spelling("weight", OTHER_NAME + 2, f"(?:total|load|line|pallet|tote|order|ship(?:ping)?)?{_WEIGHT}|payload|kg"),
    Spelling("weight", OTHER_NAME + 4, f"net{_WEIGHT}|{_WEIGHT}net"),
    Spelling("weight_unit", OTHER_NAME, f"{_WEIGHT}(?:unit|uom)|unitof{_WEIGHT}"),
    Spelling("piece_weight", OTHER_NAME, f"(?:unit|piece|item){_WEIGHT}|{_WEIGHT}(?:each|per(?:unit|piece|item))"),
    Spelling("quantity", OTHER_NAME, "(?:order|pick)?(?:qty|quantity)|pcs|pieces|units|count"),
    Spelling("trips", OTHER_NAME, "trips"),
    Spelling("deadline", OWN_NAME, "deadline"),
    Spelling("deadline", OTHER_NAME, f"(?:due|deadline){_WHEN}"),
    Spelling("deadline", OTHER_NAME + 2, "(?:deliver|needed|need|required)by(?:date|time)?|cutoff(?:time)?"),
    Spelling("start_after", OWN_NAME, "startafter"),
    Spelling("start_after", OTHER_NAME, f"(?:notbefore|earliest(?:start|pick|pickup)?){_WHEN}"),
    Spelling("arrival", OWN_NAME, "arrival"),
    Spelling("priority", OWN_NAME, "priority|prio"),
    Spelling("robot", OWN_NAME, "robot"),
    Spelling("needs", OWN_NAME, "needs"),
    Spelling("needs", OTHER_NAME, "(?:required)?skills?"),
    Spelling("via", OWN_NAME, "via"),
)


def task_vocabulary(chosen: Mapping[str, str]) -> Vocabulary:
    return Vocabulary(_SPELLINGS, ENDS + COORDINATES, chosen)


def task_columns(table: Table, vocabulary: Vocabulary, stations: Names) -> dict[str, Heading]:
    """The heading of each column that is read. A time of day in a column of its own is under "deadline_time"."""

    def holds_places(heading: Heading) -> bool:
        return heading.column in ENDS and any(
            cell.strip() in stations or parse_position(cell) for cell in table.column(heading)[:100]
        )

    found = vocabulary.candidates(table.header.cells)
    for end in ENDS:
        _keep_one_form(found, end)
    for column in TIMES:
        _pair_date_and_time(found, column)
    if "quantity" in found and "piece_weight" not in found:
        del found["quantity"][1:]  # it is only warned about
    columns = {
        column: the_one(rivals, holds_places, f"choose one, as in --column {column}={quoted(rivals[0].text)}")
        for column, rivals in found.items()
    }
    for end in ENDS:
        has_x, has_y = f"{end}_x" in columns, f"{end}_y" in columns
        if has_x != has_y or not (has_x or end in columns or (end == "pickup" and "robot" in columns)):
            headings = listed(quoted(cell.strip()) for cell in table.header.cells if cell.strip())
            raise InputError(
                f"the header needs the column {end}, or both {end}_x and {end}_y; "
                f"if one of {headings} is meant, name it with --column {end}=HEADING"
            )
    _choose_weight(columns, table, vocabulary)
    return columns


def _keep_one_form(found: dict[str, list[Heading]], end: str) -> None:
    """Beside pickup_x and pickup_y, a column "Source" means something else; and the other way round."""
    forms = [column for column in (end, f"{end}_x", f"{end}_y") if column in found]
    if any(found[column][0].rank < OTHER_NAME for column in forms if column == end):
        weaker = [column for column in forms if found[column][0].rank >= OTHER_NAME]
    else:
        is_named = any(found[column][0].rank < OTHER_NAME for column in forms)
        weaker = [end] if is_named and end in forms else []
    for column in weaker:
        del found[column]


def _pair_date_and_time(found: dict[str, list[Heading]], column: str) -> None:
    rivals = sorted(found.get(column, ()), key=lambda heading: "time" in heading.text.lower())
    if [re.findall("date|time", heading.text.lower()) for heading in rivals] == [["date"], ["time"]]:
        found[column], found[f"{column}_time"] = rivals[:1], rivals[1:]


def _choose_weight(columns: dict[str, Heading], table: Table, vocabulary: Vocabulary) -> None:
    if "weight" in columns and "piece_weight" in columns:
        del columns["weight" if "piece_weight" in vocabulary.chosen else "piece_weight"]
    weight = columns.get("weight") or columns.get("piece_weight")
    if weight is None:
        columns.pop("weight_unit", None)
    elif "weight_unit" not in {*columns, *vocabulary.chosen}:
        # A plain "Unit" may be that of the quantity, unless it stands next to the weight.
        text = "".join(table.header.cells[weight.position + 1 : weight.position + 2]).strip()
        beside = Heading(weight.position + 1, text, "weight_unit")
        units = {cell.strip().lower() for cell in table.column(beside)} - {""}
        if text.lower() in ("unit", "uom") and units and units <= WEIGHT.factors.keys():
            columns["weight_unit"] = beside
