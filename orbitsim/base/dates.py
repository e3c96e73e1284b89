"""Dates and times as people, spreadsheets and CCSDS messages write them."""

import calendar
import re
from collections.abc import Iterable
from datetime import UTC, date, datetime, timedelta

from orbitsim.base.errors import InputError

_MONTHS = "JANUARY FEBRUARY MARCH APRIL MAY JUNE JULY AUGUST SEPTEMBER OCTOBER NOVEMBER DECEMBER"
_STAMP = re.compile(
    r"(?P<day>.*?\d)(?:(?:T|,? +)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?P<fraction>[.,]\d+)?)?"
    r" *(?P<half>AM|PM)? *(?:Z|UTC|GMT)?(?P<offset>[+-]\d\d(?::?\d\d)?)?)?",
    re.ASCII,
)
_YEAR_FIRST = re.compile(r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)", re.ASCII)
_DOTTED = re.compile(r"(?P<day>\d\d?)\. ?(?P<month>\d\d?)\. ?(?P<year>\d{4})", re.ASCII)
_DAY_THEN_NAME = re.compile(r"(?P<day>\d\d?)\.?[-/ ]*(?P<month>[A-Z]{3,9})[.,]?[-/ ]*(?P<year>\d{4})", re.ASCII)
_NAME_THEN_DAY = re.compile(r"(?P<month>[A-Z]{3,9})\.?[-/ ]+(?P<day>\d\d?),?[-/ ]+(?P<year>\d{4})", re.ASCII)
_NAME_AFTER_YEAR = re.compile(r"(?P<year>\d{4})[-/ ](?P<month>[A-Z]{3,9})[-/ ](?P<day>\d\d?)", re.ASCII)
_EITHER_ORDER = re.compile(r"(\d\d?)[-/](\d\d?)[-/](\d{4})", re.ASCII)
_DAY_OF_YEAR = re.compile(r"(\d{4})-(\d{3})", re.ASCII)


def parse_stamp(text: str, day_first: bool | None = None) -> datetime:
    """A date with or without a time, in UTC. `day_first` settles the order of 05/06/2026, which is otherwise refused.

    An error's message completes a sentence that begins with the text.
    """
    if len(text) > 100 or not (match := _STAMP.fullmatch(text.strip().upper())):
        raise InputError("is not a date and a time")
    part = match.groupdict("")
    hour = int(part["hour"] or 0)
    second = int(part["second"] or 0)
    if part["half"] and 1 <= hour <= 12:
        hour = hour % 12 + 12 * (part["half"] == "PM")
    leap = second == 60
    try:
        clock = f"{hour:02d}:{part['minute'] or '00'}:{second - leap:02d}{part['fraction']}{part['offset'] or 'Z'}"
        moment = datetime.fromisoformat(f"{_date(part['day'], day_first)}T{clock}")
        return moment.astimezone(UTC) + timedelta(seconds=leap)
    except InputError:
        raise
    except (ValueError, OverflowError):
        raise InputError("is not on the calendar") from None


def shows_day_first(texts: Iterable[str]) -> bool | None:
    """The order that a column's dates such as 20/05/2026 give away; None if none does, or if they disagree."""
    pairs = [(int(match[1]), int(match[2])) for text in texts if (match := _EITHER_ORDER.match(text))]
    orders = {first > 12 for first, second in pairs if max(first, second) > 12}
    return orders.pop() if len(orders) == 1 else None


def days_in_year(year: int) -> int:
    return 365 + calendar.isleap(year)


def _date(text: str, day_first: bool | None) -> date:
    for form in (_YEAR_FIRST, _DOTTED, _DAY_THEN_NAME, _NAME_THEN_DAY, _NAME_AFTER_YEAR):
        if match := form.fullmatch(text):
            return date(int(match["year"]), _month(match["month"]), int(match["day"]))
    if match := _DAY_OF_YEAR.fullmatch(text):
        year, day = map(int, match.groups())
        if not 1 <= day <= days_in_year(year):
            raise InputError(f"is not on the calendar: {year} has days 1 to {days_in_year(year)}")
        return date(year, 1, 1) + timedelta(days=day - 1)
    if match := _EITHER_ORDER.fullmatch(text):
        first, second, year = map(int, match.groups())
        if max(first, second) > 12 or first == second:
            day_first = first > 12
        if day_first is None:
            raise InputError("leaves the order of day and month open")
        return date(year, second, first) if day_first else date(year, first, second)
    if re.fullmatch(r"\d\d?[-/. ](\d\d?|[A-Z]{3,9})[-/. ]\d\d", text):
        raise InputError("has no year of four digits")
    raise InputError("is not a date and a time")


def _month(text: str) -> int:
    if text.isdigit():
        return int(text)
    for number, name in enumerate(_MONTHS.split(), 1):
        if name.startswith(text):
            return number
    raise InputError("does not name its month in English")
