"""A table in whichever form it was saved."""

from collections.abc import Callable, Iterable

from itpp_ros.formats.csv_table import parse_csv
from itpp_ros.formats.decoding import decode
from itpp_ros.formats.files import FileError, blaming
from itpp_ros.formats.headings import Vocabulary
from itpp_ros.formats.table import Table
from itpp_ros.model.wording import listed, quoted

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def parse_table(
    data: bytes, name: str, vocabulary: Vocabulary, needs: str, expected: Iterable[str], warn: Callable[[str], None]
) -> Table:
    """`needs` tells a user what a header must hold. `expected` names help to tell the encoding."""
    if data.startswith(_OLD_EXCEL):
        raise FileError(f"{name}: this is an old xls workbook, or has a password; save it as plain xlsx or CSV")
    with blaming(name):
        if data.startswith(_ZIP):
            from itpp_ros.formats.xlsx_table import parse_xlsx  # slow to import

            table = parse_xlsx(data, name, vocabulary)
        else:
            table = parse_csv(decode(data, name, [*vocabulary.chosen.values(), *expected], warn), name, vocabulary)
    if table is None:
        raise FileError(f"{name}: no header was found, since the file is empty; it needs {needs}")
    if not table.has_header:
        with blaming(table.header.where):
            vocabulary.candidates(table.header.cells)  # a heading that the user chose may be misspelt
        found = listed(quoted(cell.strip()) for cell in table.header.cells if cell.strip())
        raise FileError(f"{table.header.where}: no header was found in {found}; it needs {needs}")
    return table
