"""The two-line element format: fixed columns, checksums and Alpha-5 numbers."""

import re
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from orbitsim.base.dates import days_in_year
from orbitsim.base.errors import InputError, quote
from orbitsim.base.tables import parse_number
from orbitsim.base.text import printable
from orbitsim.elements.sets import ElementSet
from orbitsim.elements.theory import check_ephemeris_type

_ALPHA5 = "ABCDEFGHJKLMNPQRSTUVWXYZ"  # 10 to 33; I and O look like digits
_WIDTH = 69
_DATA_LINE = re.compile(r"([12])(?:$|\s+[A-Z]?\d+[A-Z]?(?:$|\s+[\d.]))", re.ASCII)
_HEADING = re.compile(r"#.*|//.*|[-=_*` ]+")
_EXPONENT = re.compile(r"([+-]?)(\d+)([ +-]\d\d?)", re.ASCII)
_PLAIN_NUMBER = re.compile(r"(\d{1,9})(?:[.,]0+)?", re.ASCII)
_COUNT = re.compile(r" *[0-9]{1,9}")
_EPOCH = re.compile(r"(\d\d)(\d{3})\.(\d{8})", re.ASCII)
_LAUNCH = re.compile(r"[0-9]{5}")
_DIGIT_VALUES = bytes(code - 48 if 48 <= code <= 57 else int(code == 45) for code in range(256))

_TICK = timedelta(microseconds=864)  # the last digit of an epoch


class ParsedRecord(NamedTuple):
    """What became of one record."""

    where: str
    result: ElementSet | InputError
    caution: str = ""  # a warning about a set that was read


def checksum(line: str) -> int:
    return sum(line[: _WIDTH - 1].encode("ascii", "replace").translate(_DIGIT_VALUES)) % 10


def parse_catalog_number(text: str) -> int:
    """Plain digits, or Alpha-5 such as T0001."""
    if match := _PLAIN_NUMBER.fullmatch(text):
        return int(match[1])
    if re.fullmatch(rf"[{_ALPHA5}][0-9]{{4}}", text):
        return (_ALPHA5.index(text[0]) + 10) * 10_000 + int(text[1:])
    raise InputError(f"the catalogue number {quote(text)} is not valid. Give up to nine digits, or Alpha-5.")


def has_data_lines(text: str) -> bool:
    return re.search(r"^[ \t]*[12] [ \dA-Z]{4}\d[A-Z ] ", text, re.MULTILINE) is not None


def parse_tle(text: str) -> Iterator[ParsedRecord]:
    lines = [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    kinds = [match[1] if (match := _DATA_LINE.match(line)) else "" for _, line in lines] + [""]
    names = _names(lines, kinds)
    for index, (number, _) in enumerate(lines):
        if index in names:
            yield _parse_pair(names[index], lines[index], lines[index + 1])
        elif kinds[index] and index - 1 not in names:
            other = "line 2 after" if kinds[index] == "1" else "line 1 before"
            yield ParsedRecord(f"line {number}", InputError(f"TLE line {kinds[index]} has no {other} it. Restore it."))


def _names(lines: list[tuple[int, str]], kinds: list[str]) -> dict[int, str]:
    """The name of each pair by the index of its line 1, with headings told apart from names."""
    names = {}
    for index in (i for i in range(len(lines)) if kinds[i] == "1" and kinds[i + 1] == "2"):
        number, above = lines[index - 1]
        adjacent = index > 0 and lines[index][0] - number <= lines[index + 1][0] - lines[index][0]
        names[index] = above if adjacent and not kinds[index - 1] and not _HEADING.fullmatch(above) else ""
    titles = list(names.values())
    if len(titles) > 2 and not any(titles[1:]) and not titles[0].startswith("0 "):
        return dict.fromkeys(names, "")  # one line above a list of bare sets is its heading
    return {index: printable("" if name == "0" else name.removeprefix("0 ")) for index, name in names.items()}


def _parse_pair(name: str, first: tuple[int, str], second: tuple[int, str]) -> ParsedRecord:
    for (number, line), points in ((first, (23, 34)), (second, (11, 20, 37, 46, 54))):
        if fault := _line_fault(line, points):
            return ParsedRecord(f"line {number}", InputError(f"{fault}. Copy the line again from its source."))
    where = f"line {first[0]} and line {second[0]}"
    try:
        elements = _element_set(name, first[1], second[1])
        doubt = check_ephemeris_type(first[1][62], elements.mean_motion_rev_day)
    except InputError as error:
        return ParsedRecord(where, error)
    return ParsedRecord(where, elements, doubt or _past_the_year(first[1][18:23].replace(" ", "0")))


def _past_the_year(field: str) -> str:
    """Real predictions made in December count on past the year's end, so this is no reason to refuse a set."""
    year = _full_year(field[:2])
    day = int(field[2:])
    if day <= days_in_year(year):
        return ""
    return (
        f"Its epoch is day {day} of {year}, which has {days_in_year(year)} days. "
        f"It was read as {day - days_in_year(year)} January {year + 1}: check that this is meant."
    )


def _line_fault(line: str, points: tuple[int, ...]) -> str:
    if len(line) < _WIDTH:
        return f"the TLE line is cut short, or its spaces were merged: it has {len(line)} of {_WIDTH} characters"
    if line[_WIDTH : _WIDTH + 1].strip() or any(line[column] != "." for column in points):
        return "the TLE line's columns are shifted"
    if line[_WIDTH - 1] != str(checksum(line)):
        return f"bad checksum: the line ends in {line[_WIDTH - 1]!r} but sums to {checksum(line)}"
    return ""


def _element_set(name: str, one: str, two: str) -> ElementSet:
    number = parse_catalog_number(one[2:7].strip())
    if two[2:7] != one[2:7] and (other := parse_catalog_number(two[2:7].strip())) != number:
        raise InputError(f"mismatched lines, of satellites {number} and {other}. Restore the pairs.")
    return ElementSet(
        catalog_number=number,
        name=name,
        epoch=_epoch(one[18:32]),
        inclination_deg=parse_number(two[8:16].strip(), "the inclination"),
        raan_deg=parse_number(two[17:25].strip(), "the right ascension"),
        eccentricity=parse_number("." + two[26:33].replace(" ", "0"), "the eccentricity"),
        arg_perigee_deg=parse_number(two[34:42].strip(), "the argument of perigee"),
        mean_anomaly_deg=parse_number(two[43:51].strip(), "the mean anomaly"),
        mean_motion_rev_day=parse_number(two[52:63].strip(), "the mean motion"),
        bstar=_implied_decimal(one[53:61], "the drag term"),
        mean_motion_dot=parse_number(one[33:43].strip(), "the mean motion's derivative"),
        mean_motion_ddot=_implied_decimal(one[44:52], "the mean motion's second derivative"),
        designator=long_designator(printable(one[9:17])),
        element_set_number=counter(one[64:68]),
        revolution_number=counter(two[63:68]),
    )


def counter(text: str) -> int:
    """A bookkeeping number that plays no part in propagation; 0 where it is blank or odd."""
    if _COUNT.fullmatch(text):
        return int(text)
    digits = re.sub(r"[.,]0{1,2}$|[ .,]", "", text)  # a spreadsheet's 999.0 or 48,920
    return int(digits) if _COUNT.fullmatch(digits) else 0


def _full_year(two_digits: str) -> int:
    return int(two_digits) + (1900 if int(two_digits) >= 57 else 2000)


def _epoch(field: str) -> datetime:
    match = _EPOCH.fullmatch(field.replace(" ", "0"))
    if not match or int(match[2]) > 367:
        raise InputError(f"the epoch {field!r} is not a year and a day of the year. Check the line.")
    since = timedelta(days=int(match[2]) - 1) + int(match[3]) * _TICK
    return datetime(_full_year(match[1]), 1, 1, tzinfo=UTC) + since


def _implied_decimal(field: str, name: str) -> float:
    if not field.strip(" 0"):
        return 0.0
    if not (match := _EXPONENT.fullmatch(field.strip())):
        raise InputError(f"{name} {field!r} is not in the form 12345-4. Check the line.")
    return float(f"{match[1]}.{match[2].zfill(5)}e{match[3].strip()}")


def long_designator(short: str) -> str:
    return f"{_full_year(short[:2])}-{short[2:]}" if _LAUNCH.match(short) else short


def format_tle(sets: Sequence[ElementSet]) -> str:
    """Three-line text, rounded to the format's precision."""
    return "".join(f"{line}\n" for elements in sets for line in _lines(elements))


def _lines(e: ElementSet) -> list[str]:
    high, low = divmod(e.catalog_number, 10_000)
    new_year = datetime(e.epoch.year, 1, 1, tzinfo=UTC)
    epoch = new_year + round((e.epoch - new_year) / _TICK) * _TICK  # which may begin the next year
    if high >= 10 + len(_ALPHA5) or not 1957 <= epoch.year <= 2056 or abs(e.mean_motion_dot) >= 1:
        raise InputError(
            f"satellite {e.catalog_number} does not fit a TLE (numbers to 339,999, epochs 1957 to 2056). "
            "Write OMM instead: end the file name in .csv or .json."
        )
    number = f"{_ALPHA5[high - 10] if high >= 10 else high}{low:04d}"
    day = (epoch - datetime(epoch.year, 1, 1, tzinfo=UTC)) / timedelta(days=1) + 1
    designator = re.sub(r"^\d\d(\d\d)-", r"\1", e.designator) if e.designator[:4].isdigit() else ""
    derivative = f"{e.mean_motion_dot: .8f}".replace("0.", ".")
    one = (
        f"1 {number}U {designator:8.8} {epoch.year % 100:02d}{day:012.8f} {derivative} "
        f"{_exponent_field(e.mean_motion_ddot)} {_exponent_field(e.bstar)} 0 {e.element_set_number % 10**4:4d}"
    )
    two = (
        f"2 {number} {e.inclination_deg:8.4f} {e.raan_deg % 360:8.4f} {round(e.eccentricity * 1e7):07d} "
        f"{e.arg_perigee_deg % 360:8.4f} {e.mean_anomaly_deg % 360:8.4f} "
        f"{e.mean_motion_rev_day:11.8f}{e.revolution_number % 10**5:5d}"
    )
    mistakable = _DATA_LINE.match(e.name) or _HEADING.fullmatch(e.name) or re.match("0( |$)|$", e.name)
    return [f"0 {e.name}" if mistakable else e.name, f"{one}{checksum(one)}", f"{two}{checksum(two)}"]


def _exponent_field(value: float) -> str:
    if abs(value) < 1e-10:
        return " 00000+0"
    digits, exponent = f"{value: .4e}".split("e")
    return f"{digits.replace('.', '')}{int(exponent) + 1:+d}"
