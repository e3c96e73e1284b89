"""python -m benchmarks [NAME]...

Each benchmark has a process of its own, so that one's memory does not count toward another's.
"""

import subprocess
import sys

from benchmarks.measure import orbitsim_command

NAMES = (
    "runs",
    "radio",
    "honest_link",
    "weather",
    "solver",
    "stream_solver",
    "wmmse",
    "stepping",
    "passes",
    "network",
    "power",
    "sizing",
    "eclipses",
    "orbits",
    "scaling",
    "studies",
    "first_run",
    "year",
    "idealisations",
)

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(NAMES):
        sys.exit(f"unknown benchmark {unknown.pop()}; choose from {', '.join(NAMES)}")
    orbitsim_command("run starlink --set time.duration=10min")  # fills the compiled cache
    print("| work | orbitsim | peer | ratio | target |\n|---|---|---|---|---|", flush=True)
    for name in sys.argv[1:] or NAMES:
        subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)
