"""The four containers of OMM records: JSON, CSV, XML and KVN."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import ParseError

import numpy as np
from defusedxml import DefusedXmlException, ElementTree

from orbitsim.base.dates import shows_day_first
from orbitsim.base.errors import InputError, quote
from orbitsim.base.tables import Row, as_label, read_rows
from orbitsim.base.text import MAX_NESTING, parse_json, too_deep
from orbitsim.elements.omm import read_record, to_keywords
from orbitsim.elements.rounding import check_rounding
from orbitsim.elements.sets import ElementSet
from orbitsim.elements.tle import ParsedRecord

_KVN_LINE = re.compile(r"([A-Za-z_0-9]+)\s*=(.*)")


def parse_omm_json(text: str, source: str) -> Iterator[ParsedRecord]:
    if re.match(r"\s*\{.*\}\s*\n\s*\{", text):  # one object a line
        lines = enumerate(text.split("\n"), 1)
        records = [parse_json(line, source, number) for number, line in lines if line.strip()]
    else:
        value = parse_json(text, source)
        records = value if isinstance(value, list) else [value]
    if len(records) == 1 and isinstance(records[0], dict) and (said := records[0].get("error")):
        raise InputError(f"{source}: this is a server's error message ({quote(said)}). Download it again.")
    starts = [match.start() for match in re.finditer(r'"EPOCH"\s*:', text, re.IGNORECASE)]
    line = 1
    counted = 0
    for index, record in enumerate(records):
        where = f"record {index + 1}"
        if len(starts) == len(records):
            line += text.count("\n", counted, starts[index])
            counted = starts[index]
            where += f" at line {line}"
        items = record.items() if isinstance(record, dict) else ()
        yield read_record(where, {key.strip().upper(): str(v).strip() for key, v in items if v is not None})


def omm_rows(text: str, source: str) -> list[Row] | None:
    return read_rows(text, source, lambda keys: "epoch" in keys and "mean_motion" in keys, ["object_name"])


def parse_omm_csv(rows: list[Row], source: str) -> Iterator[ParsedRecord]:
    check_rounding(rows, source)
    day_first = shows_day_first(row.cells.get("epoch", "") for row in rows)
    for row in rows:
        if row.surplus:
            fault = "has more cells than the header" if row.surplus > 0 else "is cut short"
            yield ParsedRecord(f"line {row.line}", InputError(f"the row {fault}. Check its separators and quotes."))
        else:
            yield read_record(f"line {row.line}", {key.upper(): cell for key, cell in row.cells.items()}, day_first)


def csv_record(elements: ElementSet) -> dict[str, str | int | float]:
    """With enough decimals that an exact mean motion is not taken for a rounded one."""
    return to_keywords(elements) | {
        "OBJECT_NAME": as_label(elements.name),
        "MEAN_MOTION": np.format_float_positional(elements.mean_motion_rev_day, min_digits=8),
    }


def parse_omm_xml(text: str, source: str) -> Iterator[ParsedRecord]:
    parser = ElementTree.XMLParser(forbid_dtd=True, target=(records := _XmlRecords(source)))
    records.position = parser.parser
    try:
        parser.feed(re.sub(r"\A\s*<\?xml[^>]*>", lambda found: "\n" * found[0].count("\n"), text))
        parser.close()
    except DefusedXmlException:
        raise InputError(f"{source}: XML entities and DTDs are not read. Remove the DOCTYPE.") from None
    except ParseError as error:
        raise InputError(f"{source}: not valid XML ({error}). Get the file again.") from None
    return (read_record(where, record) for where, record in records.found)


class _XmlRecords:
    """A parser target that collects the leaves of each <segment> (or of Space-Track's <item>)."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.found: list[tuple[str, dict[str, str]]] = []
        self.position: object = None
        self.depth = 0
        self.text: list[str] = []

    def start(self, tag: str, attributes: object) -> None:
        self.depth += 1
        self.text = []
        if self.depth > MAX_NESTING:
            raise too_deep(self.source)
        if tag.rpartition("}")[2].upper() in ("SEGMENT", "ITEM"):
            self.found.append((f"line {getattr(self.position, 'CurrentLineNumber', 1)}", {}))

    def data(self, text: str) -> None:
        self.text.append(text)

    def end(self, tag: str) -> None:
        self.depth -= 1
        if self.found:
            self.found[-1][1].setdefault(tag.rpartition("}")[2].upper(), "".join(self.text).strip())
        self.text = []

    def close(self) -> None:
        """The parser calls this last; the records are already collected."""


def parse_omm_kvn(text: str) -> Iterator[ParsedRecord]:
    record: dict[str, str] = {}
    first = 0
    for number, line in enumerate(text.split("\n"), 1):
        if not (match := _KVN_LINE.fullmatch(line.strip())) or match[1].upper() == "COMMENT":
            continue
        key = match[1].upper()
        value = match[2].strip()
        if key in record or (record and key == "CCSDS_OMM_VERS"):
            yield read_record(f"the record from line {first}", record)
            record = {}
        first = first if record else number
        record[key] = value if key.startswith("OBJECT") else value.partition("[")[0].strip()
    if record:
        yield read_record(f"the record from line {first}", record)
