"""What compiling costs a first run, on two cores beside one, and what `orbitsim compile` takes."""

import tempfile

from benchmarks.measure import Cost, orbitsim_command, show

RUN = "run starlink-network --set time.duration=1min"


def from_scratch(line: str, threads: int) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        return orbitsim_command(line, NUMBA_CACHE_DIR=folder, ORBITSIM_THREADS=str(threads))


def main() -> None:
    alone = from_scratch(RUN, 1)
    helped = from_scratch(RUN, 2)
    show("a first minute of `starlink-network`", helped, f"on one core, {alone}", alone.seconds / helped.seconds, "> 1")
    whole = from_scratch("compile", 2)
    show("`compile`", whole, "that first minute", whole.seconds / helped.seconds, "")


if __name__ == "__main__":
    main()
