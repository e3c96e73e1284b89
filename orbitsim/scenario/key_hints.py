"""What to say about a key that does not exist.

A near name is often another quantity: `lat` is not `ltan`, and `capacity_ah` a voltage from `capacity_wh`.
So only a slip of the keyboard gets a bare "Did you mean". Any other key that is offered comes with what it means.
"""

import difflib
import re
from collections.abc import Mapping

_UNITS = {
    **{unit.lower(): unit for unit in ("W", "kW", "dBW", "dBm", "Wh", "kWh", "Ah", "mAh", "J", "A", "V", "K")},
    **{unit.lower(): unit for unit in ("Hz", "kHz", "MHz", "GHz", "dB", "dBi", "dBd", "m", "km", "cm", "mm", "ft")},
    "s": "seconds",
    "ms": "milliseconds",
    "min": "minutes",
    "h": "hours",
    "d": "days",
    "c": "°C",
    "deg": "degrees",
    "rad": "radians",
    "pct": "percent",
    "percent": "percent",
    "mw": "mW",
    "nmi": "nmi",
    "bps": "bit/s",
    "kbps": "kbit/s",
    "mbps": "Mbit/s",
    "gbps": "Gbit/s",
    "wavelengths": "wavelengths",
    "bps_hz": "bit/s/Hz",
    "db_k": "dB/K",
    "dbw_m2_mhz": "dBW/m²/MHz",
    "kg_m2": "kg/m²",
}
_UNIT_AT_END = re.compile(rf"(.+?)_({'|'.join(_UNITS)})")
_CHARGE = "Multiply ampere-hours by the battery's voltage."
_CONVERSIONS = {"Ah": _CHARGE, "mAh": _CHARGE, "A": "Multiply the current by its voltage."}
_OTHER_SPELLINGS = {"color": "colour", "regularizer": "regulariser", "latitude": "lat", "longitude": "lon"}
_MOST_OFFERED = 3


def key_hint(name: str, table: str, meanings: Mapping[str, str]) -> str:
    """The sentences that follow "unknown key". `meanings` holds the description of every dotted key."""
    siblings = {_last(key): text for key, text in meanings.items() if key.rpartition(".")[0] == table}
    name = re.sub(r"[-\s]+", "_", name.strip().lower())[:100]
    if name in siblings:
        return f"Did you mean {name!r}?"
    if elsewhere := [key for key in meanings if _last(key) == name]:
        elsewhere.sort(key=lambda key: key.split(".")[0] != table.split(".")[0])
        first, *others = elsewhere[:_MOST_OFFERED]
        offers = [f"Did you mean {first}?{_gloss(meanings[first])}"]
        return " ".join(offers + [f"Or {key}?{_gloss(meanings[key])}" for key in others])
    stem, unit = _stem_and_unit(name)
    alike = [key for key in siblings if _is_slip(stem, _stem_and_unit(key)[0])]
    if unit and alike and all(_stem_and_unit(key)[1] != unit for key in alike):
        return _other_unit(alike[0], unit, siblings[alike[0]])
    if slips := [key for key in siblings if _is_slip(name, key)]:
        return f"Did you mean {slips[0]!r}?"
    if near := alike or difflib.get_close_matches(name, siblings, n=1):
        return f"The nearest name is {near[0]!r}, which may be a different quantity.{_gloss(siblings[near[0]])}"
    return f"Choose from: {', '.join(siblings)}."


def _last(key: str) -> str:
    return key.rpartition(".")[2]


def _gloss(meaning: str) -> str:
    return f" ({' '.join(meaning.replace('`', '').split())})" if meaning else ""


def _stem_and_unit(name: str) -> tuple[str, str]:
    match = _UNIT_AT_END.fullmatch(name)
    return (match[1], _UNITS[match[2]]) if match else (name, "")


def _other_unit(key: str, given: str, meaning: str) -> str:
    if not (unit := _stem_and_unit(key)[1]):
        return f"There is {key!r}, which is not a number in {given}.{_gloss(meaning)}"
    return f"There is {key!r}, which is in {unit}, not {given}. " + _CONVERSIONS.get(given, "Convert the value.")


def _is_slip(typed: str, key: str) -> bool:
    """Whether `typed` is `key` misspelt. One changed letter makes another word of a short one, or of a unit."""
    words = [_OTHER_SPELLINGS.get(word, word) for word in typed.split("_")]
    if "".join(words) == key.replace("_", ""):
        return True
    if len(words) != len(wanted := key.split("_")):
        return False
    return all(_is_misspelt(word, right) for word, right in zip(words, wanted, strict=True))


def _is_misspelt(word: str, right: str) -> bool:
    if abs(len(word) - len(right)) > 1:  # a prefix, as in `recharge`
        return False
    if word == right or (word not in _UNITS and set(word) == set(right)):  # letters doubled or out of order
        return True
    return len(right) > 4 and difflib.SequenceMatcher(None, word, right).ratio() > 0.8
