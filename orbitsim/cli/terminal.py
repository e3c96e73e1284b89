"""Results on stdout; progress, warnings and errors on stderr. Users' text is never read as markup."""

import json
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from orbitsim.base.progress import Progress


def say(text: str) -> None:
    print(text, file=sys.stderr)


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def print_answers(scope: str, answers: Sequence[tuple[str, str, str]]) -> None:
    print(scope)
    for label, value, remark in answers:
        print(f"  {label:<22}{value:<15}{remark}".rstrip())


def print_table(rows: Sequence[Mapping[str, Any]], most: int | None = None) -> None:
    from rich.cells import cell_len

    from orbitsim.report.wording import number

    if not rows:
        return
    cells = [list(rows[0]), *([number(value) for value in row.values()] for row in rows[:most])]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    for line in cells:
        print(
            "  ".join(cell + " " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)).rstrip()
        )
    if most and len(rows) > most:
        print(f"... and {len(rows) - most:,} more")


@contextmanager
def progress_bar(label: str, resumable: bool = False) -> Iterator[Progress]:
    """A bar on a terminal; elsewhere nothing, so that logs stay clean."""
    from rich.console import Console
    from rich.progress import Progress as Bar

    console = Console(stderr=True)
    with Bar(console=console, transient=True, disable=not console.is_terminal, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=None)
        try:
            yield lambda done, total: bar.update(task, completed=done, total=total)
        except (KeyboardInterrupt, OSError):
            say("Stopped." + " What was finished is kept: repeat the command with --resume." * resumable)
            raise
