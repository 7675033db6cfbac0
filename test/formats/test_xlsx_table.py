from datetime import date, datetime, time, timedelta

import pytest
from openpyxl import Workbook
from sample_files import refusal

from itpp_ros.formats import load_orders
from itpp_ros.formats.task_file import TaskFile
from itpp_ros.maps.site import Order

HEADER = ["ID", "Pickup", "Drop", "Weight"]


@pytest.fixture
def read(tmp_path):
    def save_and_read(book):
        book.save(tmp_path / "orders.xlsx")
        return load_orders(tmp_path / "orders.xlsx")

    return save_and_read


def workbook(*rows):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    return book


def test_numbers_stay_numbers_and_stations_stay_as_shown(read):
    book = workbook(["Week 12"], [], HEADER, [1, 7, "no", 1.234], [], [2.0, 1.1, 12, "2,5"])
    book.active["B4"].number_format, book.active["B6"].number_format = "000", "0.00"
    assert read(book) == (Order("1", "007", "no", 1.234), Order("2", "1.10", "12", 2.5))


def test_a_merged_cell_counts_for_each_of_its_rows(read):
    book = workbook(HEADER, ["a", "p", "dock", 5], ["b", "q"], ["c", "r", "bench"])
    book.active.merge_cells("C2:C3")
    book.active.merge_cells("D2:D3")
    assert [(order.drop, order.weight) for order in read(book)] == [("dock", 5), ("dock", 5), ("bench", 1)]


def test_the_one_visible_sheet_with_tasks_is_read(read):
    book = workbook(["Notes"])
    for name in ("Monday", "Tuesday"):
        sheet = book.create_sheet(name)
        sheet.append(HEADER)
        sheet.append([name, "p", "q"])
    assert "'Monday', 'Tuesday' all hold such a table" in refusal(read, book)
    book["Monday"].sheet_state = "hidden"
    assert read(book) == (Order("Tuesday", "p", "q"),)


@pytest.mark.parametrize(
    ("weight", "cause"),
    [("=1+1", "a formula without a saved result"), ("#DIV/0!", "the spreadsheet error"), (date(2025, 5, 2), "a date")],
)
def test_a_cell_without_a_usable_value_is_refused_not_defaulted(read, weight, cause):
    assert f"sheet 'Sheet', row 2: weight is {cause}" in refusal(read, workbook(HEADER, ["a", "p", "q", weight]))


def test_a_spreadsheets_own_dates_times_and_durations_are_deadlines(tmp_path):
    dues = datetime(2026, 5, 13, 9), time(8, 30), timedelta(minutes=5), date(2026, 5, 13)
    workbook(["From", "To", "Due"], *(["p", "q", due] for due in dues)).save(tmp_path / "o.xlsx")
    orders = load_orders(TaskFile(tmp_path / "o.xlsx", now=datetime(2026, 5, 13, 8)))
    assert [order.deadline for order in orders] == [3600, 1800, 300, 16 * 3600 - 1]
