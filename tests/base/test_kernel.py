import numba
import numpy as np
from scipy import stats

from orbitsim.base import kernel
from orbitsim.power.harvest import realise


def test_kernels_run_where_no_folder_can_be_written(tmp_path, monkeypatch):
    (blocked := tmp_path / "file").touch()
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(kernel, "PACKAGE", blocked)
    monkeypatch.setattr(kernel, "_cache_dir", kernel._cache_dir.__wrapped__)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert kernel._cache_dir().startswith(str(tmp_path / "orbitsim"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(blocked))
    assert kernel._cache_dir() == ""
    assert kernel.kernel(lambda x: x + 1)(2) == 3


def test_keyed_draws_are_uniform_and_independent():
    def draws(seed):
        return realise(np.full((2, 20_000), 10.0), np.ones(2), np.array([7, 8]), 0, seed, "random") - 10

    first, second = draws(1)
    assert stats.kstest(first, stats.uniform(-1, 2).cdf).pvalue > 0.01
    for other in (second, np.roll(second, 1), np.roll(first, 1), draws(2)[0]):
        assert abs(np.corrcoef(first, other)[0, 1]) < 0.025
