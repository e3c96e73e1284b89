import importlib
import sys

import numba
import numpy as np
import pytest
from scipy import stats

import orbitsim
from orbitsim.base import kernel_cache
from orbitsim.base.draws import normal, uniform
from orbitsim.base.kernel import kernel
from orbitsim.link.shadowing import link_key
from orbitsim.power.harvest import realise


def test_the_cache_falls_back_where_a_folder_cannot_be_written(tmp_path, monkeypatch):
    (blocked := tmp_path / "file").touch()
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(kernel_cache, "PACKAGE", blocked)
    monkeypatch.setattr(kernel_cache, "kernel_folder", kernel_cache.kernel_folder.__wrapped__)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert kernel_cache.kernel_folder() == tmp_path / "orbitsim" / "kernels"
    monkeypatch.setenv("XDG_CACHE_HOME", str(blocked))
    assert kernel_cache.kernel_folder() is None
    assert kernel(link_key)(1, 2, 3, 4) != kernel(link_key)(1, 2, 3, 5)


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:-99], lambda data: data[:99] + data[:98:-1]])
def test_a_damaged_cache_file_is_compiled_again(tmp_path, monkeypatch, damage):
    def hits():
        fresh = kernel(link_key)
        assert fresh(1, 2, 3, 4) == expected
        return sum(fresh.stats.cache_hits.values())

    expected = kernel(link_key)(1, 2, 3, 4)
    monkeypatch.setattr(kernel_cache, "kernel_folder", lambda: tmp_path)
    assert (hits(), hits()) == (0, 1)
    (file,) = tmp_path.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert (hits(), hits()) == (0, 1) and len(file.name) <= 20


def test_kernels_load_from_a_folder_that_has_become_read_only(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    for name in ("kernel_folder", "read_only_folders"):
        monkeypatch.setattr(kernel_cache, name, getattr(kernel_cache, name).__wrapped__)
    kernel(link_key)(1, 2, 3, 4)
    monkeypatch.setattr(kernel_cache, "_can_write", lambda folder: False)
    (again := kernel(link_key))(1, 2, 3, 4)
    assert again.stats.cache_hits


SOURCES = {
    "limits": "LIMIT = 1\nTABLE = np.array([0, 0])",
    "helper": "from orbitsim.room import limits\n"
    "class Pair(NamedTuple):\n    first: int\n    second: int\n"
    "@subroutine\ndef scaled(value, factor=1):\n    return factor * value * limits.LIMIT + limits.TABLE[1] + 0",
    "caller": "from orbitsim.room.helper import Pair, scaled\n@kernel\ndef limit(pair):\n    return scaled(pair.first)",
}


@pytest.mark.parametrize(
    ("module", "old", "new", "value"),
    [
        ("limits", "LIMIT = 1", "LIMIT = 2", 6),
        ("limits", "[0, 0]", "[0, 9]", 12),
        ("helper", "+ 0", "+ 7", 10),
        ("helper", "factor=1", "factor=5", 15),
        ("helper", "first: int\n    second", "second: int\n    first", 4),
    ],
)
def test_the_cache_goes_by_the_code_that_was_imported(tmp_path, monkeypatch, module, old, new, value):
    """A file is edited between the import and the first call. Each import must compute what it imported."""
    (room := tmp_path / "room").mkdir()
    start = "from typing import NamedTuple\nimport numpy as np\nfrom orbitsim.base.kernel import kernel, subroutine\n"
    for name, text in SOURCES.items():
        (room / f"{name}.py").write_text(start + text)
    monkeypatch.setattr(orbitsim, "__path__", [*orbitsim.__path__, str(tmp_path)])
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(kernel_cache, "kernel_folder", lambda: tmp_path)

    def value_and_hits(meanwhile=lambda: None):
        caller = importlib.import_module("orbitsim.room.caller")
        meanwhile()
        found = caller.limit(caller.Pair(3, 4)), sum(caller.limit.stats.cache_hits.values())
        for name in [name for name in sys.modules if name.startswith("orbitsim.room")]:
            del sys.modules[name]
        del orbitsim.room
        return found

    def edit():
        (room / f"{module}.py").write_text(start + SOURCES[module].replace(old, new))

    assert value_and_hits(edit) == (3, 0)
    assert value_and_hits() == (value, 0)
    assert value_and_hits() == (value, 1)


@pytest.mark.parametrize(
    "internal",
    [
        "numba.core.caching.NullCache",
        "numba.core.compiler.CompileResult._rebuild",
        "numba.core.compiler.CompileResult._reduce",
        "numba.core.codegen.JITCPUCodegen.magic_tuple",
    ],
)
def test_kernels_are_plainly_compiled_where_numbas_internals_have_changed(tmp_path, monkeypatch, internal):
    expected = kernel(link_key)(1, 2, 3, 4)
    monkeypatch.setattr(kernel_cache, "kernel_folder", lambda: tmp_path)
    monkeypatch.setattr(internal, None)
    for _ in range(2):
        fresh = kernel(link_key)
        assert fresh(1, 2, 3, 4) == expected
        assert fresh.signatures and not fresh.stats.cache_hits


def test_options_that_numba_no_longer_knows_are_left_out(monkeypatch):
    assert "_nrt" in kernel_cache.lean_options()
    monkeypatch.delattr("numba.core.options.DefaultOptions._nrt")
    assert "_nrt" not in kernel_cache.lean_options()


def test_keyed_draws_are_uniform_and_independent():
    def draws(seed):
        return realise(np.full((2, 20_000), 10.0), np.ones(2), np.array([7, 8]), 0, seed, "random") - 10

    first, second = draws(1)
    assert stats.kstest(first, stats.uniform(-1, 2).cdf).pvalue > 0.01
    for other in (second, np.roll(second, 1), np.roll(first, 1), draws(2)[0]):
        assert abs(np.corrcoef(first, other)[0, 1]) < 0.025


def test_a_listener_hears_of_each_kernel_that_must_be_compiled(tmp_path, monkeypatch):
    monkeypatch.setattr(kernel_cache, "kernel_folder", lambda: tmp_path)
    with kernel_cache.before_compiling((heard := []).append):
        assert kernel(link_key)(1, 2, 3, 4) == kernel(link_key)(1, 2, 3, 4)
    assert heard == ["orbitsim.link.shadowing"]


def test_normal_draws_against_the_library_cosine():
    draw, unit = kernel(normal), kernel(uniform)
    for index in range(2000):
        plain = np.sqrt(-2 * np.log(unit(7, 2 * index))) * np.cos(np.pi * unit(7, 2 * index + 1))
        assert draw(7, index) == pytest.approx(plain, abs=3e-15)
