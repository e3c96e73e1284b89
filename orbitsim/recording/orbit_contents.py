"""What a run stores of its orbits beyond their element sets: the check against Skyfield, and any decay."""

from typing import Any, NamedTuple

import numpy as np

from orbitsim.elements.sets import histories
from orbitsim.orbits.skyfield_check import check_attributes, check_warnings, sampled_numbers, skyfield_differences
from orbitsim.plan.settle import Plan
from orbitsim.results.decay import DECAY, decay_columns, decay_times_s, lifetime_attributes
from orbitsim.results.store import Variable


class OrbitContents(NamedTuple):
    attributes: dict[str, Any]
    notes: list[str]
    variables: dict[str, Variable]
    sizes: dict[str, int]
    constants: dict[str, Any]


def orbit_contents(plan: Plan) -> OrbitContents:
    if (orbits := plan.constellation) is None:
        return OrbitContents({}, [], {}, {}, {})
    duration_s = plan.scenario.time.slots * plan.scenario.time.slot_s
    differences = skyfield_differences(orbits, sampled_numbers(orbits.sets, plan.start), duration_s)
    checked = OrbitContents(check_attributes(differences), check_warnings(differences, plan.start), {}, {}, {})
    if not orbits.window.decay:
        return checked
    columns = decay_columns(orbits, duration_s) | {"decay_time": decay_times_s(duration_s)}
    lost = {"lost_time": np.where(orbits.lost_s < duration_s, orbits.lost_s, np.nan)}
    latest = [history[-1] for history in histories(orbits.sets)]
    return checked._replace(
        attributes=checked.attributes | lifetime_attributes(latest, columns | lost, orbits.dynamics.drag, plan.start),
        variables=DECAY,
        sizes={"decay_time": len(columns["decay_time"])},
        constants=columns,
    )
