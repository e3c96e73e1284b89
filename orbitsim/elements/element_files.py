"""Reading and writing element files. The content, not the name, tells the format."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from orbitsim.base.errors import InputError, quote, warn
from orbitsim.base.files import bundled, write_text
from orbitsim.base.tables import write_records
from orbitsim.base.text import read_text
from orbitsim.elements import omm_formats, tle
from orbitsim.elements.omm import to_keywords
from orbitsim.elements.sets import ElementSet
from orbitsim.elements.skyfield_objects import Satellites, as_element_sets

MAX_ELEMENT_SETS = 1_000_000
_ERROR_PAGE = re.compile(r"invalid query|no gp data found|gp data has not updated", re.IGNORECASE)
_WEB_PAGE = re.compile(r"<!doctype html|<html", re.IGNORECASE)


def find_elements(source: str | Path, folder: Path = Path()) -> Path:
    """The file of that name in `folder`, or else the bundled set (with or without ".tle")."""
    path = folder / Path(source).expanduser()
    names = bundled("tle", ".tle")
    if path.exists() and not path.is_dir():
        return path
    if (name := str(source).lower().removesuffix(".tle")) in names:
        return names[name]
    raise InputError(f"{path}: no such element file. Check the path, or use one of: {', '.join(names)}.")


def read_elements(source: str | Path, *, skip_bad: bool = False) -> list[ElementSet]:
    """Read the element sets of a file.

    Args:
        source: a TLE or OMM (JSON, CSV, XML or KVN) file, which may be gzipped, or one of the bundled names
            "starlink", "oneweb" and "iridium-next".
        skip_bad: skip bad records and count them in a warning. Otherwise the first raises `InputError`.

    Returns:
        An `ElementSet` for each record, in the file's order. Duplicates count once, except in a satellite's
        history of several epochs, which is kept record for record.

    >>> len(orbitsim.read_elements("oneweb"))
    651
    """
    path = find_elements(source)
    return parse_elements(read_text(path), str(path), skip_bad)


def parse_elements(text: str, source: str, skip_bad: bool = False) -> list[ElementSet]:
    sets: list[ElementSet] = []
    skipped = 0
    first_fault = ""
    doubted: dict[str, list[str]] = {}
    for where, outcome, caution in _parsed_records(text, source):
        if isinstance(outcome, ElementSet):
            sets.append(outcome)
            if caution:
                doubted.setdefault(caution, []).append(where)
        elif skip_bad:
            skipped += 1
            first_fault = first_fault or f"{where}: {outcome}"
        else:
            raise InputError(f"{source}, {where}: {outcome} (--skip-bad, or skip_bad, skips bad records.)")
        if len(sets) + skipped > MAX_ELEMENT_SETS:
            raise InputError(f"{source}: over the limit of {MAX_ELEMENT_SETS:,} element sets. Split it.")
    if not sets:
        raise InputError(f"{source}: no usable element set. {first_fault or 'Give a TLE or OMM file.'}")
    if skipped:
        warn(f"{source}: skipped {skipped} bad record{'s' * (skipped > 1)}. The first is {first_fault}")
    for caution, (first, *others) in doubted.items():
        warn(f"{source}, {first}{f' (and {len(others):,} more sets)' * bool(others)}: {caution}")
    return _without_repeats(sets)


def _without_repeats(sets: list[ElementSet]) -> list[ElementSet]:
    """Drop duplicates from a snapshot. A history keeps its archive's reissues; propagation ignores them."""
    if len({elements.catalog_number for elements in sets}) == len(sets):
        return sets
    distinct = Counter(elements.catalog_number for elements in set(sets))
    keys = (index if distinct[one.catalog_number] > 1 else one for index, one in enumerate(sets))
    return list(dict(zip(keys, sets, strict=True)).values())


def _parsed_records(text: str, source: str) -> Iterator[tle.ParsedRecord]:
    head = text.lstrip()[:400]
    if not head:
        raise InputError(f"{source}: the file is empty. Download it again, or name another.")
    if _ERROR_PAGE.match(head):
        said = quote(head.partition("\n")[0])
        raise InputError(f"{source}: this is a CelesTrak error page ({said}). Check the query and download.")
    if tle.has_data_lines(text):
        return tle.parse_tle(text)
    if _WEB_PAGE.search(head):
        raise InputError(f"{source}: this is a web page, perhaps an error page. Save the raw data instead.")
    if head[0] == "<":
        return omm_formats.parse_omm_xml(text, source)
    if re.match(r'((#|//).*\n\s*)*(\{|\[\s*([\]\[{"]|$))', head):
        return omm_formats.parse_omm_json(text, source)
    if re.search(r"^[ \t]*(EPOCH|CCSDS_OMM_VERS)[ \t]*=", text, re.MULTILINE | re.IGNORECASE):
        return omm_formats.parse_omm_kvn(text)
    if (rows := omm_formats.omm_rows(text, source)) is not None:
        return omm_formats.parse_omm_csv(rows, source)
    return tle.parse_tle(text)


def write_elements(sets: Satellites, path: str | Path, *, overwrite: bool = False) -> None:
    """Save element sets in a file that `read_elements` reads.

    Args:
        sets: element sets or Skyfield satellites.
        path: the file. It gets OMM where the name ends in .json or .csv, and three-line TLEs otherwise. A TLE
            rounds the elements, and holds catalogue numbers only up to 339,999.
        overwrite: replace the file if it exists.
    """
    path = Path(path)
    sets = as_element_sets(sets)
    if path.exists() and not overwrite:
        raise InputError(f"{path} exists. Choose another name, or pass --overwrite.")
    if path.suffix.lower() in (".xml", ".kvn", ".gz", ".zip", ".xlsx"):
        raise InputError(f"{path}: orbitsim does not write that format. End the name in .csv, .json or .tle.")
    if path.suffix.lower() == ".json":
        write_text(path, "[\n" + ",\n".join(json.dumps(to_keywords(one)) for one in sets) + "\n]\n")
    elif path.suffix.lower() == ".csv":
        write_records(path, [omm_formats.csv_record(one) for one in sets])
    else:
        write_text(path, tle.format_tle(sets))
