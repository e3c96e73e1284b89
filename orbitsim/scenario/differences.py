"""Where two stored scenarios differ."""

from typing import Any


def flatten(settings: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested tables as dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        flat |= flatten(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
    return flat


def differing_keys(*settings: dict[str, Any]) -> list[str]:
    first, *others = flats = [flatten(one) for one in settings]
    keys = {key: None for flat in flats for key in flat}
    return [key for key in keys if any(other.get(key) != first.get(key) for other in others)]
