"""The one error that bad input raises, and the one warning category."""

import difflib
import importlib
import warnings
from collections.abc import Iterable
from types import ModuleType


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the mend."""


class OrbitsimWarning(UserWarning):
    """Something to know before trusting a result."""


def warn(message: str) -> None:
    warnings.warn(message, OrbitsimWarning, stacklevel=3)


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence offering the nearest choice, or all of them."""
    names = list(choices)
    close = difflib.get_close_matches(word, names, n=1)
    return f"Did you mean {close[0]!r}?" if close else f"Choose from: {', '.join(names)}."


def quote(value: object) -> str:
    """A user's value, short enough for a message."""
    text = repr(value)
    return text if len(text) <= 80 else text[:77] + "..."


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs the '{extra}' extra, which provides {module}. "
            f'In a clone of orbitsim, run: pip install ".[{extra}]"'
        ) from error
