import threading

import pytest
from hypothesis import given
from hypothesis import strategies as st

import orbitsim
from orbitsim.base.threads import in_runs, thread_count
from orbitsim.results.store import FileStore
from orbitsim.studies.workers import Workers, run_tasks
from tests.support import SMALL, assert_same_data, simulate

BLOCKS = {"output.block_slots": 2, "time.duration": "4min", "output.detail": "full"}


@pytest.mark.parametrize(
    ("scenario", "overrides"),
    [
        (SMALL, {}),
        ("starlink-cities", {"service.regions.cities": 120}),
        ("starlink-network", {"time.duration": "2min"}),
    ],
)
def test_the_number_of_threads_changes_no_bit(scenario, overrides, monkeypatch, tmp_path):
    runs = []
    for threads in ("1", "3"):
        monkeypatch.setenv("ORBITSIM_THREADS", threads)
        runs.append(simulate(scenario, BLOCKS | overrides, out=tmp_path / threads))
    assert_same_data(*runs)


@given(count=st.integers(0, 500), threads=st.integers(1, 4), least=st.integers(1, 70))
def test_runs_cover_every_row_once(count, threads, least):
    runs = []
    in_runs(lambda thread, run: runs.append((thread, range(count)[run])), count, threads, least)
    assert sorted(row for _, rows in runs for row in rows) == list(range(count))
    assert all(thread < threads and len(rows) >= min(count, least) for thread, rows in runs)


def test_a_failure_on_another_thread_reaches_the_caller():
    has_failed = threading.Event()

    def task(thread, run):
        if thread:
            has_failed.set()
            raise OSError("over there")
        has_failed.wait(60)

    with pytest.raises(OSError, match="over there"):
        in_runs(task, 100, 2)


def test_a_failure_while_logging_beside_the_run_ends_it(monkeypatch, tmp_path):
    def fail(store):
        raise OSError(f"on {threading.current_thread().name}")

    monkeypatch.setenv("ORBITSIM_THREADS", "2")
    monkeypatch.setattr(FileStore, "sync", fail)
    with pytest.raises(OSError, match="on orbitsim"):
        orbitsim.run(SMALL, BLOCKS, out=tmp_path)


def test_workers_keep_to_one_thread_each(monkeypatch):
    monkeypatch.setenv("ORBITSIM_THREADS", "3")
    assert thread_count() == 3
    assert [count for _, count in run_tasks(lambda task: thread_count(), [0, 1], Workers(2))] == [1, 1]
    monkeypatch.setenv("ORBITSIM_THREADS", "many")
    with pytest.raises(orbitsim.InputError, match="ORBITSIM_THREADS"):
        thread_count()
