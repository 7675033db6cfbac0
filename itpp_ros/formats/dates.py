"""Dates and times of day, as people and spreadsheets write them."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta, timezone
from typing import TypeAlias

from itpp_ros.model.errors import InputError
from itpp_ros.model.wording import quoted

When: TypeAlias = datetime | date | time

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_TIME = re.compile(
    r"(?:^|,? (?:at )?|(?<=\d)t)(?P<hour>\d\d?)(?=:| ?[ap]\.?m)(?::(?P<minute>\d\d)(?::(?P<second>\d\d([.,]\d+)?))?)?"
    r"(?: ?(?P<half>[ap])\.?m\.?)? ?(?P<utc>z|utc|gmt)?(?:(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?)?$"
)
_YEAR_FIRST = re.compile(r"(\d{4})([-/.])(\d\d?)\2(\d\d?)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|\.)?"
_MONTH = rf"(?P<month>{'|'.join(_MONTHS)})[a-z]*\.?"
_NAMED = [re.compile(rf"{a}[- /]{b},?[- /](?P<year>\d{{4}}|\d\d)") for a, b in ((_DAY, _MONTH), (_MONTH, _DAY))]
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)


def parse_when(text: str, what: str, day_first: bool | None = None) -> When | None:
    """A date, a time of day or both; None if it is neither. 01/02/2026 is taken only if `day_first` is known."""
    if text.isdigit():
        return None
    day_text, clock = _split(text)
    try:
        day = _date(day_text, what, day_first) if day_text else None
        if clock is None or (day_text and day is None):
            return day
        if clock["hour"] == "24" and not clock[0].partition("24")[2].strip(":0"):
            return time(0) if day is None else datetime.combine(day + timedelta(1), time(0))
        return _time(clock) if day is None else datetime.combine(day, _time(clock))
    except InputError:
        raise
    except (ValueError, OverflowError):
        raise InputError(f"{what} {quoted(text)} is no date or time that exists") from None


def day_comes_first(texts: Iterable[str]) -> bool | None:
    """What dates such as 31/01/2026 show of the others. None if nothing does, or they disagree."""
    dates = filter(None, (_YEAR_LAST.fullmatch(_split(text)[0]) for text in set(texts) if not text.isdigit()))
    shown = {int(found[1]) > 12 for found in dates if (int(found[1]) > 12) != (int(found[3]) > 12)}
    return shown.pop() if len(shown) == 1 else None


def from_serial(days: float) -> datetime | date:
    """A spreadsheet's date, from the number that it is stored as."""
    moment = _SPREADSHEET_EPOCH + timedelta(seconds=round(days * 86400))
    return moment.date() if days.is_integer() else moment


def to_serial(moment: datetime) -> float:
    return (moment.replace(tzinfo=None) - _SPREADSHEET_EPOCH) / timedelta(1)


def _split(text: str) -> tuple[str, re.Match[str] | None]:
    plain = _WEEKDAY.sub("", " ".join(unicodedata.normalize("NFKC", text[:100]).lower().split()))
    clock = _TIME.search(plain)
    return plain[: clock.start()] if clock else plain, clock


def _time(clock: re.Match[str]) -> time:
    hour, second = int(clock["hour"]), float((clock["second"] or "0").replace(",", "."))
    if clock["half"] and hour <= 12:
        hour = hour % 12 + 12 * (clock["half"] == "p")
    zone = UTC if clock["utc"] else None
    if clock["sign"]:
        offset = timedelta(hours=int(clock["hours"]), minutes=int(clock["minutes"] or 0))
        zone = timezone(offset if clock["sign"] == "+" else -offset)
    return time(hour, int(clock["minute"] or 0), int(second), int(second % 1 * 1e6), zone)


def _date(text: str, what: str, day_first: bool | None) -> date | None:
    if found := _YEAR_FIRST.fullmatch(text):
        return date(int(found[1]), int(found[3]), int(found[4]))
    if found := _NAMED[0].fullmatch(text) or _NAMED[1].fullmatch(text):
        return date(_year(found["year"]), _MONTHS.index(found["month"]) + 1, int(found["day"]))
    if not (found := _YEAR_LAST.fullmatch(text)):
        return None
    first, second, year = int(found[1]), int(found[3]), _year(found[4])
    if day_first is None and found[2] != "." and first != second and max(first, second) <= 12:
        raise InputError(
            f"{what} {quoted(text)} is ambiguous; write {date(year, second, first)} or {date(year, first, second)}, "
            "or end the heading in (dd/mm/yyyy) or (mm/dd/yyyy)"
        )
    is_day_first = second <= 12 if day_first is None else day_first
    return date(year, second, first) if is_day_first else date(year, first, second)


def _year(text: str) -> int:
    return int(text) + 2000 * (len(text) == 2)
