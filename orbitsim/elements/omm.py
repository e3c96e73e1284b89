"""Orbit Mean-Elements Messages (CCSDS OMM): one record's keywords to an element set, and back."""

import re
from collections.abc import Mapping
from datetime import datetime

from orbitsim.base.dates import parse_stamp
from orbitsim.base.errors import InputError, quote
from orbitsim.base.tables import parse_number
from orbitsim.base.text import printable
from orbitsim.elements.sets import ElementSet
from orbitsim.elements.theory import check_ephemeris_type, check_metadata
from orbitsim.elements.tle import ParsedRecord, counter, parse_catalog_number

_NUMBERS = {
    "MEAN_MOTION": "mean_motion_rev_day",
    "ECCENTRICITY": "eccentricity",
    "INCLINATION": "inclination_deg",
    "RA_OF_ASC_NODE": "raan_deg",
    "ARG_OF_PERICENTER": "arg_perigee_deg",
    "MEAN_ANOMALY": "mean_anomaly_deg",
    "BSTAR": "bstar",
}
_OPTIONAL_NUMBERS = {"MEAN_MOTION_DOT": "mean_motion_dot", "MEAN_MOTION_DDOT": "mean_motion_ddot"}
_SPREADSHEET_MEND = "Use the file as downloaded, or import that column as text."


def read_record(where: str, record: Mapping[str, str], day_first: bool | None = None) -> ParsedRecord:
    """`day_first` is the order of the file's dates, where its other records show it."""
    try:
        check_metadata(record)
        elements = _element_set(record, day_first)
        doubt = check_ephemeris_type(record.get("EPHEMERIS_TYPE", ""), elements.mean_motion_rev_day)
    except InputError as error:
        return ParsedRecord(where, error)
    return ParsedRecord(where, elements, "" if "SDP4" in record.get("MEAN_ELEMENT_THEORY", "").upper() else doubt)


def _element_set(record: Mapping[str, str], day_first: bool | None) -> ElementSet:
    if missing := [key for key in ("NORAD_CAT_ID", "EPOCH", *_NUMBERS) if not record.get(key)]:
        raise InputError(f"{', '.join(missing)} missing. Get the whole record again.")
    if re.fullmatch(r"\d[.,]?\d*E\+?\d+", number := record["NORAD_CAT_ID"].upper()):
        raise InputError(f"NORAD_CAT_ID {number!r} was rounded by a spreadsheet. {_SPREADSHEET_MEND}")
    fields = {**_NUMBERS, **_OPTIONAL_NUMBERS}
    return ElementSet(
        catalog_number=parse_catalog_number(number),
        name=printable(record.get("OBJECT_NAME", "")),
        epoch=_epoch(record["EPOCH"], day_first),
        designator=printable(record.get("OBJECT_ID", "")),
        element_set_number=counter(record.get("ELEMENT_SET_NO", "")),
        revolution_number=counter(record.get("REV_AT_EPOCH", "")),
        **{field: parse_number(record.get(key) or "0", key) for key, field in fields.items()},
    )


def _epoch(text: str, day_first: bool | None) -> datetime:
    if not re.search(r"[T ]\d\d?:\d\d:\d\d", text.upper()):
        raise InputError(
            f"EPOCH {quote(text)} is not a date and a time with seconds; a spreadsheet may have "
            f"truncated it. {_SPREADSHEET_MEND}"
        )
    try:
        return parse_stamp(text, day_first)
    except InputError as error:
        raise InputError(f"EPOCH {quote(text)} {error}. Write it like 2026-05-20T08:56:33.25.") from None


def to_keywords(elements: ElementSet) -> dict[str, str | int | float]:
    return {
        "OBJECT_NAME": elements.name,
        "OBJECT_ID": elements.designator,
        "NORAD_CAT_ID": elements.catalog_number,
        "EPOCH": elements.epoch.replace(tzinfo=None).isoformat(timespec="microseconds"),
        **{key: getattr(elements, field) for key, field in {**_NUMBERS, **_OPTIONAL_NUMBERS}.items()},
        "EPHEMERIS_TYPE": 0,
        "CLASSIFICATION_TYPE": "U",
        "ELEMENT_SET_NO": elements.element_set_number,
        "REV_AT_EPOCH": elements.revolution_number,
    }
