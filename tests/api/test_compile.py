"""`orbitsim compile` leaves no kernel out."""

import subprocess
import sys

import pytest

import orbitsim
from orbitsim.api import compiling
from tests.support import ROOT

LIST_UNUSED = """
import importlib, pkgutil, numba, orbitsim
assert orbitsim.compile_kernels(workers=1).is_dir()
for found in pkgutil.walk_packages(orbitsim.__path__, "orbitsim."):
    for name, value in vars(importlib.import_module(found.name)).items():
        if numba.extending.is_jitted(value) and value.__module__ == found.name and not value.signatures:
            print(name)
"""
FOR_PLUGINS_ALONE = ["draw_channels"]  # which no scenario calls by itself


def test_every_kernel_is_compiled():
    pytest.importorskip("itur")
    pytest.importorskip("gymnasium")
    unused = subprocess.check_output([sys.executable, "-c", LIST_UNUSED], cwd=ROOT, encoding="utf-8").split()
    assert unused == FOR_PLUGINS_ALONE, "call each from orbitsim/api/exercises.py"


def test_it_refuses_where_nothing_can_be_kept(monkeypatch):
    monkeypatch.setattr(compiling, "kernel_folder", lambda: None)
    with pytest.raises(orbitsim.InputError, match="NUMBA_CACHE_DIR"):
        orbitsim.compile_kernels()
