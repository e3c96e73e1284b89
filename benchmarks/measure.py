"""Timing, peak memory and the printing of results. Needs a Unix."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

ROOT = Path(__file__).resolve().parents[1]


class Cost(NamedTuple):
    seconds: float
    peak_mb: float

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s, {self.peak_mb:,.0f} MB"


def process(*arguments: object, **environment: str) -> Cost:
    """A whole Python process in a scratch folder. The peak counts its workers too."""
    command = [sys.executable, *map(str, arguments)]
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as log:
        began = time.perf_counter()
        child = subprocess.Popen(command, cwd=folder, env=os.environ | environment, stdout=log, stderr=log)
        with ThreadPoolExecutor(1) as thread:
            together = thread.submit(_peak_bytes, psutil.Process(child.pid))
            _, status, usage = os.wait4(child.pid, 0)
            seconds = time.perf_counter() - began
            child.returncode = status
        if status:
            log.seek(0)
            raise RuntimeError(f"{command} failed:\n{log.read().decode()}")
    largest = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(seconds, max(largest, together.result()) / 1e6)


def _peak_bytes(parent: psutil.Process) -> int:
    """The resident memory of a process and its descendants, sampled until it ends."""
    peak = 0
    while parent.is_running():
        with suppress(psutil.NoSuchProcess):
            peak = max(peak, sum(one.memory_info().rss for one in (parent, *parent.children(recursive=True))))
        time.sleep(0.25)
    return peak


def orbitsim_command(line: str, repeats: int = 1, **environment: str) -> Cost:
    return min(process("-m", "orbitsim", *line.split(), **environment) for _ in range(repeats))


def best_of(repeats: int, work: Callable[[], object]) -> float:
    """The least time of several in this process."""
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def show(work: str, ours: object, peer: object, ratio: float, target: str) -> None:
    print(f"| {work} | {ours} | {peer} | {ratio:,.{0 if ratio >= 100 else 2}f} | {target} |", flush=True)
