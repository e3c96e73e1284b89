"""From a key such as `min_battery_wh` or `power.solar_w` to a heading in words with its unit, and cells to match."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from orbitsim.report.wording import DIGITS, MeanWithInterval, bits, number, percent

FIGURE = "(figure)"
SETTING = "(key)"
"""The first key of a table that has a row for each figure or setting, and a column for each run."""

_KEY = re.compile(r"[a-z][a-z0-9]*([_.][a-z0-9]+)*")
_UNITS = {  # a longer suffix comes before any that it ends with
    "mbit_per_j": "Mbit/J",
    "dbw_m2_mhz": "dBW/m²/MHz",
    "kg_m2": "kg/m²",
    "w_per_gbps": "W per Gbit/s",
    "bps_hz": "bit/s/Hz",
    "rev_day": "rev/day",
    "km_s": "km/s",
    "mbps": "Mbit/s",
    "gbps": "Gbit/s",
    "kbps": "kbit/s",
    "kwh": "kWh",
    "wh": "Wh",
    "w": "W",
    "pct": "%",
    "deg": "°",
    "km": "km",
    "m": "m",
    "m2": "m²",
    "ghz": "GHz",
    "hz": "Hz",
    "k": "K",
    "mbit": "Mbit",
    "dbi": "dBi",
    "db": "dB",
    "ms": "ms",
    "s": "s",
    "min": "min",
    "h": "h",
    "years": "years",
}
_WORDS = {
    "ee": "energy efficiency",
    "min": "lowest",
    "max": "highest",
    "p5": "5th percentile",
    "p95": "95th percentile",
    "ci95": "95% interval",
    "lat": "latitude",
    "lon": "longitude",
    "rf": "RF",
    "gso": "GSO",
    "sic": "SIC",
    "raan": "RAAN",
    "ltan": "LTAN",
    "sinr": "SINR",
    "snr": "SNR",
    "moon": "Moon",
    "sun": "Sun",
}
_PHRASES = {
    "satellite_name": "name",
    "region_name": "region",
    "max_depth_of_discharge": "deepest discharge",
    "max_aged_depth_of_discharge": "deepest discharge of the aged capacity",
    "max_life_used": "battery life used at worst",
    "outage_coverage": "coverage outage",
    "outage_energy": "energy outage",
    "outage_rate_floor": "rate-floor outage",
    "outage_contention": "contention outage",
    "total_radio": "amplifier energy",
    **{f"unmet_{cause}": f"lost to {cause}" for cause in ("coverage", "contention", "link", "energy", "backhaul")},
    "waiting": "still waiting",
    "rain": "time in rain",
    "rain_loss": "lost to rain",
    "mean_radiated": "mean radiated power",
    "user_rate_p5": "user rate, 5th percentile",
    "delivered_bits": "delivered data",
    "ee": "mean slot efficiency",
    "mean_ee": "mean slot efficiency",
    "served_ee": "mean slot efficiency when served",
    "near_depletion": "some satellite near depletion",
    "satellite_near_depletion": "satellite time near depletion",
    "mean_worst_user": "worst user's mean rate",
    "fairness": "Jain's fairness",
    "catalog_number": "catalogue number",
    "radio": "amplifier energy",
    "unserved": "unserved load",
    "curtailed": "curtailed harvest",
    "doppler": "Doppler shift",
    "control.v": "utility weight V",
    "control.min_rate": "rate floor",
    "control.horizon": "look-ahead horizon",
    "control.target": "battery target",
    "control.reserve": "battery reserve",
    "power.capacity": "battery capacity",
    "power.floor": "battery floor",
    "power.initial": "initial battery",
    "power.solar": "solar power",
    "power.bus": "bus power",
    "power.circuit": "circuit power",
    "power.max_rf": "amplifier limit",
    "service.regions.count": "regions",
    "service.regions.cities": "cities",
    "service.min_elevation": "elevation mask",
    "service.radius": "region radius",
    "service.users": "users in a region",
    "link.max_flux": "flux limit",
    "link.rician_k": "Rician K",
    "traffic.kbps_per_person": "demand of a person, in kbit/s",
}
_FRACTIONS = ("depth_of_discharge", "fraction", "obscured", "life_used")  # stored from 0 to 1, and shown as percentages


_FINE_UNITS = ("deg", "km", "rev_day", "dbw_m2_mhz")  # three digits would not tell neighbours apart
_BUDGET_COLUMNS = ("panel_case", "battery_case", "whole_window")  # which must be seen to add up


class Heading(NamedTuple):
    text: str
    form: Callable[[Any, int], str] = number  # of a value, to so many digits
    digits: int = DIGITS

    def cell(self, value: Any) -> str:
        if isinstance(value, MeanWithInterval):
            return value.shown(self.form)
        return self.form(value, self.digits) if isinstance(value, int | float) and value == value else number(value)


def _to_hundredths(value: float, digits: int) -> str:
    return f"{round(value, 2) + 0.0:,.2f}" if isinstance(value, float) else str(value)


def _percentage(value: float, digits: int) -> str:
    return percent(value).removesuffix("%") if digits == DIGITS else number(value, digits)


def heading(key: str) -> Heading:
    """Anything but lower-case words joined by underscores and dots stays as it is."""
    if key in _BUDGET_COLUMNS:
        return Heading(key.replace("_", " ").capitalize(), _to_hundredths)
    if not _KEY.fullmatch(key):
        return Heading(key)
    if key == "delivered_mbit_per_j":
        return Heading("Delivered per joule (Mbit/J)")
    suffix = next((suffix for suffix in _UNITS if key.endswith(f"_{suffix}")), "")
    stem = key.removesuffix(f"_{suffix}")
    parts = re.split("[_.]", stem.split(".", 1)[-1])  # a scenario key, less its table
    words = _PHRASES.get(stem) or " ".join(_WORDS.get(word, word) for word in parts)
    text = words[0].upper() + words[1:] + (f" ({_UNITS[suffix]})" if suffix else "")
    if "." in key:  # a setting is shown as it was given
        return Heading(text, digits=12)
    if key.endswith("_bits"):
        return Heading(text, bits)
    if suffix == "db":  # whose digits do not grow finer near zero
        return Heading(text, _to_hundredths)
    if suffix == "pct":
        return Heading(text, _percentage)
    if key.endswith(_FRACTIONS):
        return Heading(f"{text} (%)", lambda share, digits: number(100.0 * share, digits))
    return Heading(text, digits=DIGITS + (suffix in _FINE_UNITS))


def columns_of(rows: Sequence[Mapping[str, Any]]) -> dict[str, Heading]:
    """By key. The names of compared runs are the user's text, and two settings with the same words keep their keys."""
    keys = list({key: None for row in rows for key in row})
    if keys[0] in (FIGURE, SETTING):
        return {key: Heading(key) for key in keys} | {keys[0]: Heading("Figure" if keys[0] == FIGURE else "Setting")}
    columns = {key: heading(key) for key in keys}
    texts = [column.text for column in columns.values()]
    return {key: one if texts.count(one.text) == 1 else one._replace(text=key) for key, one in columns.items()}


def cell_texts(row: Mapping[str, Any], columns: Mapping[str, Heading]) -> list[str]:
    """A row that names a figure shows its numbers in that figure's way."""
    naming = FIGURE if FIGURE in row else "figure"
    if naming not in row or SETTING in row:
        return [column.cell(row.get(key)) for key, column in columns.items()]
    named = heading(str(row[naming]))
    return [named.text if key == naming else named.cell(row.get(key)) for key in columns]
