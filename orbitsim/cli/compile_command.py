"""The command that compiles ahead of time."""

import orbitsim
from orbitsim.cli.options import Processes
from orbitsim.cli.terminal import progress_bar


def compile_kernels(workers: Processes = None) -> None:
    """Compile everything ahead, for an image or a cluster."""
    with progress_bar("Compiling") as progress:
        folder = orbitsim.compile_kernels(workers=workers, progress=progress)
    print(f"Machine code: {folder}")
