"""Options that several commands share. Nothing heavy is imported until a command runs."""

import math
import re
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option, Typer

from orbitsim.base.errors import InputError

ScenarioName = Annotated[str, Argument(metavar="SCENARIO", help="A TOML file, a bundled name, or an earlier run.h5.")]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Override a scenario key; repeatable.")
]
Out = Annotated[Path | None, Option(metavar="DIR", help="The output folder. Default: a new one under outputs/.")]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace existing output.")]
Resume = Annotated[bool, Option("--resume", help="Finish stopped work.")]
Json = Annotated[bool, Option("--json", help="Print JSON alone.")]
SkipBad = Annotated[bool, Option("--skip-bad", help="Skip and count bad element records.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")]
Processes = Annotated[int | None, Option(metavar="N", help="Local processes. Default: one for each core.")]


def new_app(description: str) -> Typer:
    return Typer(
        help=description,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )


def _pair(text: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not (equals and key.strip() and value.strip()):
        raise InputError(f"{text!r} is not KEY=VALUE. Write it like control.v=10.")
    return key.strip(), value


def overrides(settings: list[str] | None) -> dict[str, Any]:
    from orbitsim.scenario.loading import parse_value

    return {key: parse_value(value) for key, value in map(_pair, settings or ())}


def variations(given: list[str] | None) -> dict[str, list[Any]]:
    """KEY=A,B,C. Values that hold commas themselves go in TOML's brackets, braces or quotes."""
    from orbitsim.scenario.loading import parse_value

    vary = {}
    for key, text in map(_pair, given or ()):
        if key in vary:
            raise InputError(f"{key} is varied twice. List all its values in one --vary.")
        vary[key] = [parse_value(part) for part in _items(text) if part.strip()]
    return vary


def combinations(given: list[str] | None) -> int:
    """How many `variations` makes, found without loading the settings."""
    return math.prod(len(_items(text)) for _, text in map(_pair, given or ()))


def _items(text: str) -> list[str]:
    """Split at the commas outside brackets, braces and quotes."""
    items = [""]
    depth = 0
    for token in re.findall(r""""(?:\\.|[^"\\])*"|'[^']*'|.""", text, re.DOTALL):
        depth += (token in "[{") - (token in "]}")
        if token == "," and depth == 0:
            items.append("")
        else:
            items[-1] += token
    return items


def folder(out: Path | None, source: str, suffix: str = "", resume: bool = False, overwrite: bool = False) -> Path:
    from orbitsim.results.folder import default_folder

    return out or default_folder(Path(source).stem + suffix, resume, overwrite)
