import time
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sample_files import refusal

from itpp_ros.formats.task_table import parse_task_table

NOW = datetime(2026, 5, 13, 14, 0)
HOUR, DAY = 3600, 86400


def read(headings, *rows, now=NOW):
    text = f"pickup;drop;{headings}\n" + "".join(f"a;b;{row}\n" for row in rows)
    return parse_task_table(text.encode(), "o.csv", now=now)


def deadlines(headings, *rows, now=NOW):
    return [order.deadline for order in read(headings, *rows, now=now).orders]


@pytest.mark.parametrize(
    "text",
    [
        *("1800", "30 min", "0,5 h", "30m", "14:30", "14:30:00", "2:30 PM", "2026-05-13 14:30", "2026-05-13T14:30:00"),
        *("13.05.2026 14:30", "13/05/26 14:30", "5/13/2026 2:30 pm", "2026/05/13 14:30", "13 May 2026, 14:30"),
        *("Wed, May 13th, 2026 at 14:30", "13-May-26 14:30", "46155.6041666667"),
        (NOW + timedelta(minutes=30)).astimezone(UTC).isoformat(),
    ],
)
def test_half_an_hour_however_it_is_written(text):
    assert deadlines("deadline", text) == [1800]


@settings(max_examples=50, derandomize=True)
@given(
    st.lists(st.datetimes(NOW + timedelta(1), NOW + timedelta(900)), min_size=1, max_size=3),
    st.sampled_from(["%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p", "%d.%m.%y %H:%M", "%Y-%m-%dT%H:%M", "%d %b %Y %H:%M"]),
)
def test_a_date_is_read_rightly_or_called_ambiguous(moments, form):
    rows = [moment.strftime(form) for moment in moments]
    if "/" in form and all(moment.day <= 12 for moment in moments) and any(m.day != m.month for m in moments):
        assert "is ambiguous" in refusal(deadlines, "due", *rows)
    else:
        assert deadlines("due", *rows) == [m.timestamp() // 60 * 60 - NOW.timestamp() for m in moments]


def test_the_heading_settles_which_of_day_and_month_comes_first():
    assert deadlines("Due (dd/mm/yyyy)", "06/07/2026 14:00") == deadlines("due", "2026-07-06 14:00")
    assert deadlines("Due (mm/dd/yyyy)", "06/07/2026 14:00") == deadlines("due", "2026-06-07 14:00")


def test_a_date_alone_lasts_to_its_end_and_takes_a_time_from_its_own_column():
    assert deadlines("Due Date", "2026-05-13", "46155") == [10 * HOUR - 1] * 2
    assert deadlines("Due Time;Due Date", "15:00;2026-05-14") == [DAY + HOUR]


def test_a_time_that_has_passed_is_the_next_days_deadline_but_holds_no_start_back():
    table = read("start_after;deadline", "08:00;13:00", "01:00;")
    assert [(order.start_after, order.deadline) for order in table.orders] == [(0, 23 * HOUR), (11 * HOUR, None)]
    assert "so it is the next day's" in table.warnings[0]


def test_a_days_log_counts_from_its_first_arrival_and_each_deadline_from_its_own():
    table = read("arrival;due", "2020-02-03 08:10;08:40", "2020-02-03 08:00;2020-02-03 09:00", now=None)
    assert [(order.arrival, order.deadline) for order in table.orders] == [(600, 1800), (0, HOUR)]
    assert "counted from 2020-02-03 08:00:00" in table.columns[2].note


def test_the_night_of_a_clock_change_is_an_hour_shorter(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        time.tzset()
        found = deadlines("due", "06:00", "2026-03-29 06:00", now=datetime(2026, 3, 28, 22))
    time.tzset()
    assert found == [7 * HOUR] * 2


@pytest.mark.parametrize("seconds", [46200, 40000.125])
def test_seconds_that_could_be_a_spreadsheets_date_stay_seconds_with_a_warning(seconds):
    table = read("deadline", seconds)
    assert table.orders[0].deadline == seconds
    assert "format them as dates" in table.warnings[0]


@pytest.mark.parametrize(
    ("heading", "text", "cause"),
    [
        ("due", "2026-05-12 14:30", "has passed by 2026-05-13 14:00; change it, count from an earlier time with --now"),
        ("due", "06/07/2026", "write 2026-07-06 or 2026-06-07"),
        ("due", "31.02.2027", "no date or time that exists"),
        ("due", "9999-12-31", "has the year 9999"),
        ("due", "ASAP", "must be seconds, a duration as 10 min, a time as 14:30"),
        ("Deadline (min)", "14:30", "is unclear"),
        ("Due (PST)", "14:30", "is unclear"),
        ("Deadline (steps)", "14", "is unclear"),
        ("Due Date", "20260514", "is unclear"),
        ("start_after", "-5", "must not be negative"),
    ],
)
def test_what_is_unclear_is_refused_with_a_way_out(heading, text, cause):
    assert cause in refusal(deadlines, heading, text)
