"""Whatever a built-in gets, a user's own can ask for, and then gives the same bits."""

import numpy as np
import pytest

import orbitsim
from orbitsim import Decision, InputError, OrbitsimWarning
from orbitsim.allocation.schemes import scalar_scheme
from orbitsim.control.policies import POLICIES
from orbitsim.control.priced import Priced
from orbitsim.control.selection import SELECTIONS
from tests.support import SMALL, assert_same_data, simulate

LOW = {"time.duration": "20min", "power.initial_wh": 28, "power.solar_w": 46.5}
CROWD = {"count": 12, "lat_min_deg": 45, "lat_max_deg": 55, "lon_min_deg": 0, "lon_max_deg": 15}


def by_hand(members):
    return Decision(floor_wh=members.survival_wh(), pace_w=members.pace_w())


@pytest.mark.parametrize("name", [*POLICIES, "priced"])
def test_a_built_in_policy_under_another_name(name):
    orbitsim.register_policy("copy", POLICIES.get(name) or Priced(), foresight=name not in ("myopic", "lyapunov"))
    assert_same_data(*(simulate(SMALL, LOW | {"control.policy": policy}) for policy in (name, "copy")))


def test_foresight_keeps_satellites_under_their_survival_level_out_of_clusters():
    def headroom_wh(foresight):
        seen = []

        def watching(members):
            seen.append((members.battery_wh - members.survival_wh()).min())
            return by_hand(members)

        orbitsim.register_policy("watching", watching, foresight=foresight)
        run = simulate(SMALL, LOW | {"control.policy": "watching"})
        return min(seen), run.summary["outage_energy_pct"]

    (with_it, few_outages), (without, many_outages) = headroom_wh(True), headroom_wh(False)
    assert with_it > -46.5 / 120 and without < -1  # a slot's harvest may still be to come
    assert few_outages < many_outages


def test_a_policy_that_seems_to_want_foresight_is_told_of_it(recwarn):
    orbitsim.register_policy("unsaid", by_hand)
    with pytest.warns(OrbitsimWarning, match="foresight=True"):
        orbitsim.run(SMALL, LOW | {"control.policy": "unsaid"})
    orbitsim.register_policy("said", by_hand, foresight=False)
    orbitsim.run(SMALL, LOW | {"control.policy": "said"})
    assert not [one for one in recwarn if "'said'" in str(one.message)]


@pytest.mark.parametrize("name", SELECTIONS)
def test_a_built_in_cluster_rule_under_another_name(name):
    orbitsim.register_selection("copy", SELECTIONS[name], rescore=name in ("battery-aware", "least-busy"))
    shared = LOW | {"service.regions": CROWD, "service.regions_per_satellite": 2}
    assert_same_data(*(simulate(SMALL, shared | {"service.selection": rule}) for rule in (name, "copy")))


@pytest.mark.parametrize(("utility", "power_w"), [("max-min", "none"), ("ee", 2.0)])
def test_a_general_scheme_gets_other_utilities_and_fixed_powers(utility, power_w):
    scheme, _ = scalar_scheme("rsma", "exact", utility, power_w != "none", 1e-5, 60)
    settings = {"control.utility": utility, "control.fixed_power_w": power_w}
    orbitsim.register_scheme("narrow", scheme)
    with pytest.raises(InputError, match="general=True"):
        orbitsim.run("paper-nominal", settings | {"control.scheme": "narrow"})
    orbitsim.register_scheme("wide", scheme, general=True)
    own, built_in = (simulate("paper-nominal", settings | {"control.scheme": name}) for name in ("wide", "rsma"))
    np.testing.assert_array_equal(own["rate_bps_hz"], built_in["rate_bps_hz"])
