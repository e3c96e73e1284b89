"""Each idealisation is listed while it is on, its keys remove it, and it does flatter."""

import pytest

import orbitsim
from benchmarks.idealisations import figure_of
from orbitsim.report.idealisations import IDEALISATIONS, OF_THE_PLATFORM, idealisations_of
from orbitsim.report.run_pages import run_page
from tests.support import DATA, SMALL, quietly

pytestmark = pytest.mark.filterwarnings("ignore::orbitsim.OrbitsimWarning")
EACH = pytest.mark.parametrize("one", IDEALISATIONS, ids=lambda one: one.name)


@EACH
def test_its_keys_remove_it(one):
    assert one in idealisations_of(orbitsim.load_scenario(one.trial.scenario, one.trial.settings))
    assert one not in idealisations_of(orbitsim.load_scenario(one.trial.scenario, one.trial.settings | one.remedy))


@EACH
def test_it_is_on_by_default_and_the_report_s_advice_loads(one):
    long = {"time.duration": "40d", "constellation": {"elements": "oneweb", "propagation": "station-kept"}}
    beams = {"link.channel": "beams"} if one.needs_beams or one.name == "A perfect array" else {}
    assert one in idealisations_of(orbitsim.load_scenario(SMALL, long | beams))
    assert one not in idealisations_of(orbitsim.load_scenario(SMALL, long | beams | one.remedy))


def test_a_stated_figure_is_still_what_is_measured():
    (one,) = [one for one in IDEALISATIONS if one.name == "Lossless discharge"]
    assert (figure_of(one.trial), figure_of(one.trial.given(one.remedy))) == pytest.approx(one.measured, abs=0.05)


def listed(run):
    return {row["idealisation"]: row["to_remove_it"] for row in run_page(run, "").tables["idealisations"][1]}


def test_a_report_lists_those_of_its_own_run():
    scalar = listed(quietly(orbitsim.run, "paper-nominal", {"power.discharge_efficiency": 0.9}))
    assert "Lossless discharge" not in scalar and "No interference" not in scalar  # it has one region
    assert scalar["Perfect cancellation"] == 'link.channel = "beams", link.sic_residual = 0.05'
    stored = listed(orbitsim.open_result(DATA / "format-2" / "run.h5"))  # with beams and interference
    assert "No interference" not in stored and stored["A known channel"] == 'link.knowledge = "estimate"'
    idle = listed(quietly(orbitsim.run, SMALL, {"service.regions": [], "time.duration": "5min"}))
    assert set(idle) == {one.name for one in OF_THE_PLATFORM} - {"No ageing", "No orbital decay"}
