"""The `orbitsim` command."""

import errno
import gc
import os
import sys
import warnings
from typing import Any

from orbitsim.base.errors import InputError, OrbitsimWarning
from orbitsim.cli.app import app
from orbitsim.cli.terminal import say

_WINDOWS = os.name == "nt"
_BAD_PATH = (errno.ENOTDIR, errno.EISDIR, errno.EEXIST, errno.ENOENT, errno.EROFS, errno.ENAMETOOLONG, errno.ELOOP)


def main() -> None:
    """Bad input exits 2, a failure of the machine 1, and Ctrl-C 130."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # nothing here gains from them, and they slow start-up
    gc.set_threshold(1_000_000)  # importing and compiling make many objects and little garbage
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    shown: set[str] = set()

    def show_once(message: Warning | str, *where: Any, **more: Any) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            say(f"warning: {message}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", OrbitsimWarning)
        warnings.showwarning = show_once
        try:
            app(args=_arguments(), prog_name="orbitsim")
        except InputError as error:
            say(f"error: {error}")
            sys.exit(2)
        except OSError as error:
            message, status = _explained(error)
            say(f"error: {message}")
            sys.exit(status)
        finally:
            gc.freeze()  # or Python would spend a tenth of a second on collecting, only to exit


def _arguments() -> list[str]:
    """Windows shells expand nothing. Typer would expand every argument there, `--name "starlink*"` included."""
    if not _WINDOWS:
        return sys.argv[1:]
    from glob import glob

    arguments = [os.path.expanduser(argument) for argument in sys.argv[1:]]
    if arguments[:1] != ["report"]:  # the one command that takes many paths
        return arguments
    return [path for argument in arguments for path in sorted(glob(argument)) or [argument]]


def _explained(error: OSError) -> tuple[str, int]:
    """The message and the exit status."""
    if isinstance(error, ConnectionError):
        return str(error), 1
    target = error.filename2 or error.filename
    if isinstance(error, PermissionError) and _WINDOWS and target and os.path.isfile(target):
        return f"{target} is open in another program, such as Excel, or is read-only. Close it and try again.", 2
    if isinstance(error, PermissionError) or error.errno in _BAD_PATH:
        return f"{error}. Choose another path.", 2
    return f"{error}. Check the disk and its free space.", 1
