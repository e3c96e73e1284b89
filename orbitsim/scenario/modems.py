"""The scenario's modem. One of the user's own has its modes as settings, which may come from a CSV file."""

from pathlib import Path
from typing import Any

from pydantic import Field

from orbitsim.base.errors import InputError, warn
from orbitsim.base.table_files import read_table
from orbitsim.base.tables import parse_number
from orbitsim.link.modem import Mode, Modem, bundled_modes, make_modem, useful_modes
from orbitsim.scenario.fields import Name, SettingsTable

MAX_MODES = 1000
_MOST_BITS = 30.0
_MOST_DECIBELS = 100.0
_REQUIRED = {
    "bit_per_symbol": ("bits_per_symbol", "bit_symbol", "bits_symbol", "spectral_efficiency*", "efficiency"),
    "esn0_db": ("es_no_db", "esn0", "es_no", "*es_n0*", "*es_no*", "snr_db*", "sinr_db", "threshold_db", "snr"),
}


class ModeSettings(SettingsTable):
    name: Name = ""
    """What results call the mode. Default: its bits a symbol."""
    bit_per_symbol: float = Field(gt=0, le=_MOST_BITS)
    """Information bits in each symbol, after coding."""
    esn0_db: float = Field(ge=-_MOST_DECIBELS, le=_MOST_DECIBELS)
    """The least Es/N0 at which it is decoded."""


def _parse(cells: dict[str, str]) -> dict[str, Any] | None:
    if cells["name"].lower().rstrip(":") in ("total", "sum", "mean", "average"):
        raise InputError(f"{cells['name']!r} is not a mode. Remove the row.")
    bits = parse_number(cells["bit_per_symbol"], "bit_per_symbol")
    if not 0 < bits <= _MOST_BITS:
        raise InputError(f"bit_per_symbol is {bits:g}. Give a number over 0 and up to {_MOST_BITS:g}.")
    if not cells["esn0_db"]:
        return None
    esn0_db = parse_number(cells["esn0_db"], "esn0_db")
    if not abs(esn0_db) <= _MOST_DECIBELS:
        raise InputError(f"esn0_db is {esn0_db:g}. Give decibels, within ±{_MOST_DECIBELS:g}.")
    return {"name": cells["name"], "bit_per_symbol": bits, "esn0_db": esn0_db}


def read_modes(path: Path) -> list[dict[str, Any]]:
    rows = read_table(path, _REQUIRED, {"name": ("mode", "modcod", "mcs")}, parse=_parse)
    modes = [row for row in rows if row is not None]
    if not 0 < len(modes) <= MAX_MODES:
        raise InputError(f"{path}: {len(modes):,} modes have an esn0_db. Give from 1 to {MAX_MODES:,}.")
    if len(modes) < len(rows):
        warn(f"{path}: {len(rows) - len(modes)} modes have no esn0_db, and are not used.")
    return modes


def modes_of(link: Any) -> list[Mode]:
    if isinstance(link.modem, str):
        return [] if link.modem == "shannon" else useful_modes(bundled_modes(link.modem))
    named = [Mode(one.name or f"{one.bit_per_symbol:g} bits", one.bit_per_symbol, one.esn0_db) for one in link.modem]
    return useful_modes(named)


def modem_of(link: Any) -> Modem:
    return make_modem(modes_of(link), 0.0 if link.modem == "nr" else link.roll_off)
