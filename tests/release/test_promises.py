"""Programs and scenarios written against a release keep working, and keep their results."""

import json
from functools import cache

import pytest

import orbitsim
from tests.release import promises

RELEASES = {path.stem: json.loads(path.read_text()) for path in sorted(promises.FOLDER.glob("*.json"))}
# Figures that a release gave wrongly. CHANGELOG.md explains each, and a test of its own holds the right value.
WEAR = {"cycles", "equivalent_cycles", "mean_depth_of_discharge", "max_depth_of_discharge"}
WEAR |= {"summary.mean_equivalent_cycles", "summary.max_life_used_pct", "summary.max_depth_of_discharge"}
CORRECTED = {"0.1.0": WEAR | {"element_age_s"}}
each_release = pytest.mark.parametrize("version", RELEASES)


@cache
def result_today(call):
    """Releases share most of their cases."""
    function, arguments = json.loads(call)
    return promises.result_of({"function": function, "arguments": arguments})


def test_this_release_is_guarded():
    assert orbitsim.__version__ in RELEASES or ".dev" in orbitsim.__version__, "run: python -m tests.release.promises"


@each_release
def test_names_stay(version):
    assert set(RELEASES[version]["names"]) <= set(promises.names())


@each_release
def test_calls_stay_valid_and_mean_the_same(version):
    today = promises.calls()
    for name, old in RELEASES[version]["calls"].items():
        by_place = [one[0] for one in old if one[1].startswith("POSITIONAL")]
        assert [one[0] for one in today[name] if one[1].startswith("POSITIONAL")][: len(by_place)] == by_place, name
        was, now = ({argument: default for argument, _, default in call} for call in (old, today[name]))
        assert all(default in ("required", now[argument]) for argument, default in was.items()), name
        assert was.keys() <= now.keys() and "required" not in [now[new] for new in now.keys() - was.keys()], name


@each_release
@pytest.mark.parametrize("kind", ["flags", "keys"])
def test_flags_and_keys_stay_with_their_defaults(version, kind):
    old, today = RELEASES[version][kind], getattr(promises, kind)()
    assert old.keys() <= today.keys()
    assert {name: today[name] for name, default in old.items() if default not in ("required", today[name])} == {}


@pytest.mark.parametrize(
    ("version", "case"),
    [(version, case) for version, release in RELEASES.items() for case in release["results"]],
    ids=lambda value: value if isinstance(value, str) else value["arguments"][0],
)
def test_results_stay(version, case):
    today = result_today(json.dumps([case["function"], case["arguments"]]))
    held = {name: value for name, value in case["figures"].items() if name not in CORRECTED.get(version, ())}
    tolerance = 1e-6
    if version == "0.3.0" and "priced" in str(case["arguments"]):  # rounding errors decided how long it planned for
        held = {name: value for name, value in held.items() if name.startswith("summary.")}
        tolerance = 1e-4
    if case["arguments"][0] in ("starlink-cities", "starlink-network"):
        # Several splits of power meet a demand equally well, so a last digit can move single figures, but not these.
        met, power = (today[key] / held[key] for key in ("summary.demand_met_pct", "summary.mean_radiated_w"))
        if version == "0.2.0":  # its solver missed the best peak in one region-slot of 200
            assert 1 <= met < 1.001 and 0.997 < power <= 1
        else:
            assert (met, power) == pytest.approx((1, 1), rel=1e-4)
        tolerance = 0.02
    assert {name: today[name] for name in held} == pytest.approx(held, rel=tolerance, abs=1e-18)
