"""Results name the libraries that decided them, and no result mixes two versions of one."""

import json

import h5py
import pytest
import skyfield

import orbitsim
from orbitsim.base.libraries import library_versions
from orbitsim.studies import workers
from tests.support import quietly

SHORT = {"time.duration": "3min", "output.block_slots": 1}
OTHER = rf"skyfield 1\.0 in place of {skyfield.__version__}"


class Stop(BaseException):
    pass


def stop_part_way(done, total):
    if done:
        raise Stop


def downgrade(monkeypatch):
    monkeypatch.setitem(library_versions(), "skyfield", "1.0")


def test_a_run_records_them_and_a_rerun_with_others_says_so(tmp_path, monkeypatch):
    path = orbitsim.run("paper-nominal", SHORT, out=tmp_path).path
    with h5py.File(path) as file:
        assert json.loads(file.attrs["library_versions"])["skyfield"] == skyfield.__version__
    assert not orbitsim.run(path).summary["warnings"]
    downgrade(monkeypatch)
    with pytest.warns(orbitsim.OrbitsimWarning, match=OTHER):
        orbitsim.run(path)


@pytest.mark.parametrize(
    "work",
    [
        lambda **how: orbitsim.run("paper-nominal", SHORT, **how),
        lambda **how: orbitsim.sweep("paper-nominal", seeds=2, overrides=SHORT, workers=1, **how),
    ],
    ids=["run", "sweep"],
)
def test_stopped_work_does_not_go_on_with_others(work, tmp_path, monkeypatch):
    with pytest.raises(Stop):
        work(out=tmp_path, progress=stop_part_way)
    downgrade(monkeypatch)
    with pytest.raises(orbitsim.InputError, match=OTHER):
        quietly(work, out=tmp_path, resume=True)


def test_a_worker_with_others_refuses(monkeypatch):
    downgrade(monkeypatch)
    outcomes = [outcome for _, outcome in workers.run_tasks(abs, [1, 2], workers.Workers(2))]
    assert all(f"skyfield {skyfield.__version__} in place of 1.0" in str(outcome) for outcome in outcomes)
