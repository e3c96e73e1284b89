"""Compiling ahead of time."""

from pathlib import Path

from orbitsim.api.exercises import FIRST, REST, exercise
from orbitsim.base.errors import InputError
from orbitsim.base.kernel_cache import kernel_folder
from orbitsim.base.progress import Progress, silent
from orbitsim.studies.local_workers import local_cores, local_workers
from orbitsim.studies.workers import Workers, all_results, run_tasks


def compile_kernels(*, workers: int | None = None, progress: Progress = silent) -> Path:
    """Compile now all that any scenario needs, so that no later run waits for it. What is already compiled is kept.

    The machine code suits this processor, and these versions of Python, NumPy, numba and orbitsim. Code that only an
    extra needs is compiled if that extra is installed.

    Args:
        workers: the number of local processes. Default: one for each core.
        progress: called with the work done and its total.

    Returns:
        The folder that holds the machine code. `NUMBA_CACHE_DIR` chooses it.
    """
    if (folder := kernel_folder()) is None:
        raise InputError("there is no folder to keep machine code in. Set NUMBA_CACHE_DIR to one that can be written.")
    count = local_cores() if workers is None else workers
    done = 0
    with local_workers(min(count, len(REST))):
        for names in (FIRST, REST):
            for _ in all_results(run_tasks(exercise, list(names), Workers(count))):
                done += 1
                progress(done, len(FIRST) + len(REST))
    return folder
