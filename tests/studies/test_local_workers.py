"""Workers start once for a whole command, and none outlives it."""

import operator
import os

import psutil

import orbitsim
from orbitsim.studies.local_workers import local_workers
from orbitsim.studies.workers import Workers, run_tasks
from tests.support import quietly


def worker_ids():
    return {found for _, found in run_tasks(operator.call, [os.getpid] * 4, Workers(2))}


def test_an_outer_block_keeps_its_workers_and_then_ends_them():
    with local_workers(2):
        ids = worker_ids()
        assert all(map(psutil.pid_exists, ids))
        assert len(ids | worker_ids() | worker_ids()) <= 2
    assert not any(map(psutil.pid_exists, ids))


def test_workers_draw_a_sweep_s_figures_into_its_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    idle = {"service.regions": [], "time.duration": "1min"}
    quietly(orbitsim.sweep, "paper-nominal", {"power.bus_w": [10, 20]}, overrides=idle, workers=2, out="sweep")
    assert (tmp_path / "sweep" / "min_battery_wh.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "sweep" / "min_battery_wh.pdf").read_bytes().startswith(b"%PDF")
