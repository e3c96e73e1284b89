"""Whole `orbitsim` processes, beside SGP4 alone and beside each other."""

import statistics
import subprocess
import sys
import tempfile

from benchmarks.measure import ROOT, orbitsim_command, process, show

EVERY_STARLINK = ROOT.parent / "shared" / "elements" / "starlink_2026-08.tle"
PROPAGATE = f"""
import time, numpy as np
from sgp4.api import Satrec, SatrecArray
lines = open({str(ROOT / "tle" / "starlink.tle")!r}).read().splitlines()
models = [Satrec.twoline2rv(*pair) for pair in zip(lines[1::3], lines[2::3])]
array, days = SatrecArray(models), np.full(2880, models[0].jdsatepoch)
began = time.perf_counter()
array.sgp4(days, np.arange(2880) / 2880)
print(time.perf_counter() - began)
"""
REPORT = """
import sys, time, orbitsim
draw = orbitsim.write_report
began = time.perf_counter()
path = draw(sys.argv[1])
print(time.perf_counter() - began, path.stat().st_size / 1e6)
"""


def printed(code: str, *arguments: str) -> list[float]:
    return [float(word) for word in subprocess.check_output([sys.executable, "-c", code, *arguments]).split()]


def main() -> None:
    pairs = [(orbitsim_command("run starlink"), printed(PROPAGATE)[0]) for _ in range(5)]
    shell = min(pair[0] for pair in pairs)
    propagation = min(pair[1] for pair in pairs)
    show(
        "`run starlink`", shell, f"`SatrecArray` alone, {propagation:.3g} s", shell.seconds / propagation, "≤ 2, < 1 GB"
    )
    ratios = sorted(cost.seconds / peer_s for cost, peer_s in pairs)
    show("the same, pair by pair", f"from {ratios[0]:.2f} to {ratios[-1]:.2f}", "", statistics.median(ratios), "≤ 2")
    if EVERY_STARLINK.exists():
        whole = orbitsim_command(
            f"run starlink --set constellation.elements={EVERY_STARLINK} --set service.regions.count=1000"
        )
        show(
            "10,744 satellites, 1,000 regions, a day",
            whole,
            "`run starlink`",
            whole.seconds / shell.seconds,
            "≤ 12, < 3 GB",
        )
    else:
        print(f"| 10,744 satellites | skipped: needs {EVERY_STARLINK.name} | | | |")
    with tempfile.TemporaryDirectory() as folder:
        cold = orbitsim_command(f"run starlink --out {folder}/run", NUMBA_CACHE_DIR=folder)
        seconds, size_mb = printed(REPORT, f"{folder}/run")
    compiling = cold.seconds - shell.seconds
    show("first-run compilation", f"{compiling:.3g} s", "`run starlink`", compiling / shell.seconds, "< 30 s")
    show(
        "its report",
        f"{seconds:.2g} s, {size_mb:.1f} MB file",
        "`run starlink`",
        seconds / shell.seconds,
        "< 3 s, < 15 MB",
    )
    usage = orbitsim_command("--help", 9)
    bare = min(process("-c", "") for _ in range(9))
    show("`--help`", usage, f"bare Python, {bare.seconds:.2g} s", usage.seconds / bare.seconds, "< 0.3 s")


if __name__ == "__main__":
    main()
