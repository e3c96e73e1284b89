"""The libraries whose versions can change a result.

Skyfield's table of UT1, for one, is renewed with each release, and turns the Earth by some metres. That is enough to
change the phases of a carrier. NumPy places the terminals, and does not promise the same draws in every release.
"""

import importlib
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib import metadata

_ALWAYS_LOADED = ("numba", "numpy", "sgp4", "skyfield")
_OTHERS = ("clarabel", "cvxpy", "itur", "pyproj", "scipy", "skyfield-data")


@cache
def library_versions() -> dict[str, str]:
    """Of those that are installed. A loaded library is asked itself, since its files may have been upgraded."""
    versions = {name: str(importlib.import_module(name).__version__) for name in _ALWAYS_LOADED}
    for name in _OTHERS:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions


def other_versions(expected: Mapping[str, str]) -> str:
    """How this process differs, as "skyfield 1.49 in place of 1.55"; empty if it does not.

    A library that only one side has decides nothing that both can compute.
    """
    here = library_versions()
    changed = [name for name, version in expected.items() if here.get(name, version) != version]
    return ", ".join(f"{name} {here[name]} in place of {expected[name]}" for name in changed)
