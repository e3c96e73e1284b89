"""Slot problems as records: reading, validation and batching."""

import re
from collections.abc import Iterable, Mapping
from itertools import combinations
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import ConfigDict, Field, ValidationError, model_validator

from orbitsim.allocation.scalar.problem import MAX_USERS, SlotProblems
from orbitsim.allocation.streams.problem import (
    CROSSING_SETS,
    MAX_MEMBERS,
    MAX_STREAM_USERS,
    MAX_STREAMS,
    UTILITIES,
    StreamProblems,
)
from orbitsim.base.arrays import Floats
from orbitsim.base.clock import HOUR_S
from orbitsim.base.errors import InputError
from orbitsim.base.text import parse_json, read_text
from orbitsim.scenario.control import Rate
from orbitsim.scenario.fields import Amount, Efficiency, Positive, SettingsTable
from orbitsim.scenario.messages import explain

_Signed = Annotated[float, Field(ge=-1e12, le=1e12)]


class _Record(SettingsTable):
    """What the two kinds of problem share."""

    model_config = ConfigDict(extra="ignore")

    noise_w: float = Field(ge=1e-30, le=1e9)
    bandwidth_hz: float = Field(ge=1e-6, le=1e12)
    min_rate_bps_hz: list[Rate]
    v: Amount
    circuit_w: Positive
    efficiency: list[Efficiency]
    queue_wh: list[_Signed]
    slot_s: Positive
    utility: Literal["ee", "sum-rate", "max-min", "demand"] = "ee"
    demand_bps_hz: list[Amount] | None = None
    fixed_power_w: Positive | None = None

    def check_lengths(self, users: int, members: int) -> None:
        if len(self.min_rate_bps_hz) != users:
            raise ValueError("gain and min_rate_bps_hz differ in length. Give one of each for every user.")
        if self.utility == "demand" and len(self.demand_bps_hz or ()) != users:
            raise ValueError("the `demand` utility needs demand_bps_hz. Give one for every user.")
        if not members == len(self.efficiency) == len(self.queue_wh):
            raise ValueError("share, efficiency and queue_wh differ in length. Give one of each a satellite.")


class ScalarRecord(_Record):
    gain: list[Amount] = Field(min_length=1, max_length=MAX_USERS)
    share: list[Amount] = Field(min_length=1)
    power_cap_w: _Signed

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.check_lengths(len(self.gain), len(self.share))
        if abs(sum(self.share) - 1) > 0.01:
            raise ValueError(f"share sums to {sum(self.share):g}. Make it sum to 1.")
        return self


class StreamRecord(_Record):
    gain: list[list[Amount]] = Field(min_length=1, max_length=MAX_STREAM_USERS)
    decoders: list[list[int]] = Field(min_length=1, max_length=MAX_STREAMS)
    share: list[list[Amount]] = Field(min_length=1, max_length=MAX_MEMBERS)
    power_cap_w: list[_Signed]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        users = len(self.gain)
        streams = len(self.decoders)
        self.check_lengths(users, len(self.share))
        if len(self.power_cap_w) != len(self.share):
            raise ValueError("share and power_cap_w differ in length. Give one of each a satellite.")
        for name, rows in (("gain", self.gain), ("share", self.share)):
            if any(len(row) != streams for row in rows):
                raise ValueError(f"decoders lists {streams} streams. Give every row of {name} one number for each.")
        for stream, listed in enumerate(self.decoders):
            if not all(0 <= user < users for user in listed) or len(set(listed)) < len(listed):
                raise ValueError(
                    f"decoders[{stream}] is {listed}. List users from 0 to {users - 1}, each at most once."
                )
            if listed and abs((total := sum(row[stream] for row in self.share)) - 1) > 0.01:
                raise ValueError(f"the shares of stream {stream} sum to {total:g}. Make them sum to 1.")
        sets = [set(listed) for listed in self.decoders]
        if unserved := set(range(users)).difference(*sets):
            raise ValueError(f"user {min(unserved)} decodes no stream. Add it to a list in decoders, or leave it out.")
        for (i, one), (k, other) in combinations(enumerate(sets), 2):
            if one & other and not (one <= other or other <= one):
                raise ValueError(f"decoders[{i}] and decoders[{k}]: {CROSSING_SETS}")
        return self


Record = ScalarRecord | StreamRecord


def _records(path: Path) -> list[tuple[str, Any]]:
    """JSON lines; or one JSON document, which is a problem or an array of them."""
    text = read_text(path)
    source = str(path)
    if re.match(r"\s*(\[|\{[^}\n]*\n\s*\")", text):
        whole = parse_json(text, source)
        return [
            (f"{source}, problem {k + 1}", one) for k, one in enumerate(whole if isinstance(whole, list) else [whole])
        ]
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    if not lines:
        raise InputError(f"{source}: the file is empty. Give one JSON problem a line.")
    return [(f"{source}, line {number}", parse_json(line, source, number)) for number, line in lines]


def _validated(where: str, record: Any) -> Record:
    kind: type[Record] = StreamRecord if isinstance(record, Mapping) and "decoders" in record else ScalarRecord
    try:
        return kind.model_validate(record)
    except ValidationError as error:
        raise InputError(f"{where}: {explain(error, record, kind)}") from None


def read_problems(problems: str | Path | Iterable[Mapping[str, Any]]) -> list[Record]:
    if isinstance(problems, str | Path):
        return [_validated(*pair) for pair in _records(Path(problems))]
    return [
        _validated(f"problem {k + 1}", one)
        for k, one in enumerate([problems] if isinstance(problems, Mapping) else problems)
    ]


def _column(records: list[Any], name: str) -> Floats:
    """NaN stands for None."""
    return np.array([getattr(one, name) for one in records], float)


def _padded(rows: list[list[float]], fill: float = 0.0) -> Floats:
    table = np.full((len(rows), max(map(len, rows))), fill)
    for place, row in zip(table, rows, strict=True):
        place[: len(row)] = row
    return table


def _demands(records: list[Any]) -> Floats:
    return _padded([one.demand_bps_hz if one.utility == "demand" else [0.0] * len(one.gain) for one in records])


def as_batch(records: list[ScalarRecord]) -> SlotProblems:
    gain = _padded([one.gain for one in records], np.nan)
    draw, price = np.empty((2, len(records)))
    for row, one in enumerate(records):
        draws = [share / efficiency for share, efficiency in zip(one.share, one.efficiency, strict=True)]
        queued = sum(draw * queue for draw, queue in zip(draws, one.queue_wh, strict=True))
        draw[row] = sum(draws)
        price[row] = one.slot_s / HOUR_S * queued
    return SlotProblems(
        gain=gain,
        min_rate_bps_hz=_padded([one.min_rate_bps_hz for one in records]),
        noise_w=_column(records, "noise_w"),
        bandwidth_hz=_column(records, "bandwidth_hz"),
        v=_column(records, "v"),
        circuit_w=_column(records, "circuit_w"),
        draw=draw,
        price=price,
        power_cap_w=_column(records, "power_cap_w"),
        previous_w=np.zeros((len(records), gain.shape[1] + 1)),
        demand_bps_hz=_demands(records),
        fixed_power_w=_column(records, "fixed_power_w"),
    )


def as_stream_batch(records: list[StreamRecord]) -> StreamProblems:
    """The records have one utility."""
    floors = _padded([one.min_rate_bps_hz for one in records])
    caps = _padded([one.power_cap_w for one in records])
    rows, users = floors.shape
    streams = max(len(one.decoders) for one in records)
    gain = np.zeros((rows, users, streams))
    share = np.zeros((rows, caps.shape[1], streams))
    decoders = np.zeros((rows, streams, users), bool)
    for row, one in enumerate(records):
        gain[row, : len(one.gain), : len(one.decoders)] = one.gain
        share[row, : len(one.share), : len(one.decoders)] = one.share
        for stream, listed in enumerate(one.decoders):
            decoders[row, stream, listed] = True
    return StreamProblems(
        gain=gain,
        decoders=decoders,
        share=share,
        noise_w=_column(records, "noise_w")[:, None].repeat(users, axis=1),
        min_rate_bps_hz=floors,
        demand_bps_hz=_demands(records),
        bandwidth_hz=_column(records, "bandwidth_hz"),
        v=_column(records, "v"),
        circuit_w=_column(records, "circuit_w"),
        efficiency=_padded([one.efficiency for one in records], 1.0),
        price=_padded([one.queue_wh for one in records]) * _column(records, "slot_s")[:, None] / HOUR_S,
        power_cap_w=caps,
        fixed_power_w=_column(records, "fixed_power_w"),
        previous_w=np.zeros((rows, streams)),
        utility=UTILITIES[records[0].utility],
    )
