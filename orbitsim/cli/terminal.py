"""Results on stdout; progress, warnings and errors on stderr. Users' text is never read as markup."""

import json
import os
import shutil
import signal
import sys
import textwrap
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from itertools import zip_longest
from pathlib import Path
from typing import Any

from orbitsim.base.progress import Progress, silent

_GAP = "  "
_NARROWEST_HEADING = 11


def say(text: str) -> None:
    print(text, file=sys.stderr)


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def print_answers(scope: str, answers: Sequence[tuple[str, str, str]]) -> None:
    print(scope)
    for label, value, remark in answers:
        print(f"  {label:<21} {value:<14} {remark}".rstrip())


def size_on_disk(path: Path) -> str:
    """Of a file, or of all that a folder holds."""
    files = [one for one in path.rglob("*") if one.is_file()] if path.is_dir() else [path]
    size = float(sum(one.stat().st_size for one in files))
    for unit in ("bytes", "kB", "MB", "GB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:,.2f} TB"


def print_output(folder: Path) -> None:
    """Say how large a command's output is, and where its report is."""
    print(f"Output: {size_on_disk(folder)} in {folder}\nReport: {folder / 'report.html'}")


def print_table(rows: Sequence[Mapping[str, Any]], most: int | None = None) -> None:
    """Under headings in words, which take several lines if the table would otherwise be wider than the terminal."""
    from rich.cells import cell_len, set_cell_size

    from orbitsim.report.headings import cell_texts, columns_of

    if not rows:
        return
    columns = columns_of(rows)
    body = [cell_texts(row, columns) for row in rows[:most]]
    body_widths = [max(map(cell_len, column)) for column in zip(*body, strict=True)]
    lines = [*_heading_lines([column.text for column in columns.values()], body_widths), *body]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        print(_GAP.join(map(set_cell_size, line, widths)).rstrip())
    if most and len(rows) > most:
        print(f"... and {len(rows) - most:,} more")


def _heading_lines(headings: list[str], body_widths: list[int]) -> list[Sequence[str]]:
    whole = sum(map(max, map(len, headings), body_widths)) + len(_GAP) * (len(headings) - 1)
    if whole <= shutil.get_terminal_size((120, 24)).columns:
        return [headings]
    wrapped = [
        textwrap.wrap(text, max(width, _NARROWEST_HEADING), break_long_words=False)
        for text, width in zip(headings, body_widths, strict=True)
    ]
    return list(zip_longest(*wrapped, fillvalue=""))


@contextmanager
def progress_bar(label: str, resumable: bool = False) -> Iterator[Progress]:
    """Follow long work, and say what is kept if it stops."""
    try:
        with _clean_interrupt() as check, _bar(label) as show, _compile_notice():

            def advance(done: int, total: int) -> None:
                check()
                show(done, total)

            yield advance
    except (KeyboardInterrupt, OSError):
        say("Stopped." + " What was finished is kept: repeat the command with --resume." * resumable)
        raise


@contextmanager
def _compile_notice() -> Iterator[None]:
    from orbitsim.base.kernel_cache import before_compiling

    @cache
    def notice() -> None:
        say("Compiling what this needs for your processor. That can take a few minutes, and is kept for later runs.")

    with before_compiling(lambda module: notice()):
        yield


@contextmanager
def _bar(label: str) -> Iterator[Progress]:
    """A bar on a terminal; elsewhere nothing, so that logs stay clean."""
    if not (sys.stderr.isatty() or os.environ.get("FORCE_COLOR")):
        yield silent
        return
    from rich.console import Console
    from rich.progress import Progress as Bar

    with Bar(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


@contextmanager
def _clean_interrupt() -> Iterator[Callable[[], None]]:
    """Make Ctrl-C end in KeyboardInterrupt wherever it lands. Yields a check that raises a swallowed one.

    A library that is interrupted may raise another error while it cleans up, or fail in a destructor.
    """
    pressed = False

    def interrupt(*_: object) -> None:
        nonlocal pressed
        pressed = True
        sys.unraisablehook = lambda _: None
        raise KeyboardInterrupt

    def check() -> None:
        if pressed:
            raise KeyboardInterrupt

    if (previous := signal.getsignal(signal.SIGINT)) is signal.default_int_handler:
        signal.signal(signal.SIGINT, interrupt)
    try:
        yield check
    except Exception:
        check()
        raise
    finally:
        signal.signal(signal.SIGINT, previous)
