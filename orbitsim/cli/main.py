"""The `orbitsim` command."""

import gc
import os
import sys
import warnings
from typing import Annotated, Any

from typer import Exit, Option

from orbitsim.base.errors import InputError, OrbitsimWarning
from orbitsim.base.version import __version__
from orbitsim.cli import runs, studies, tle
from orbitsim.cli.options import new_app
from orbitsim.cli.terminal import say

app = new_app("Real orbits, batteries and radio resource allocation. Start with: orbitsim run starlink")
for command in (runs.run, runs.init, runs.report, runs.solve):
    app.command()(command)
for study in (studies.eclipses, studies.size, studies.shares, studies.bound, studies.sweep, studies.paper):
    app.command()(study)
app.add_typer(tle.app, name="tle")


def _print_version(asked: bool) -> None:
    if asked:
        print(f"orbitsim {__version__}")
        raise Exit


@app.callback()
def _options(
    version: Annotated[bool, Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """`--version` acts in its callback."""


def _show_warning(message: Warning | str, *where: Any, **more: Any) -> None:
    say(f"warning: {message}")


def main() -> None:
    """Bad input exits 2, a failure of the machine 1, and Ctrl-C 130."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # nothing here gains from them, and they slow start-up
    gc.set_threshold(100_000)  # importing and compiling make many objects and little garbage
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("always", OrbitsimWarning)
        warnings.showwarning = _show_warning
        try:
            app(prog_name="orbitsim")
        except InputError as error:
            say(f"error: {error}")
            sys.exit(2)
        except (
            PermissionError,
            NotADirectoryError,
            IsADirectoryError,
            FileExistsError,
            FileNotFoundError,
        ) as error:
            say(f"error: {error}. Choose another path.")
            sys.exit(2)
        except OSError as error:
            say(f"error: {error}. Check the disk and its free space.")
            sys.exit(1)
