"""Offline power shares with their sampling error.

The error is the root-mean-square change in ξ over independently shifted sets of design points.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.base.clock import iso
from orbitsim.base.errors import InputError
from orbitsim.base.progress import Progress
from orbitsim.clustering.fixed import one_cluster
from orbitsim.clustering.handover import HandoverMode
from orbitsim.link.channel import Orbits, View
from orbitsim.link.shares import Track, track_gains
from orbitsim.plan.ground import ground_of, impairing_optics, make_design, make_radio, region_masks
from orbitsim.plan.settle import Plan, make_plan
from orbitsim.plan.sources import catalog_number, scenario_elements, start_of
from orbitsim.scenario.loading import build_scenario
from orbitsim.scenario.settings import Scenario
from orbitsim.sim.engine import run_in_memory
from orbitsim.studies.notices import warn_of_orbits

REPLICATES = 8
MAX_REGION_SLOTS = 20_000_000
_TIMES_AT_ONCE = 20_000


def cluster_shares(scenario: Scenario, satellites: Sequence[int | str], progress: Progress) -> list[dict[str, Any]]:
    scenario = build_scenario(scenario, {"link.shares": "computed", "output.detail": "summary"})
    if not scenario.service.places():
        raise InputError("the scenario has no region to design for. Add one to service.regions.")
    if scenario.service.mode == "fixed":
        return _fixed_cluster(scenario, satellites)
    if satellites:
        return _named_cluster(scenario, satellites)
    plan = make_plan(scenario)
    if scenario.time.slots * len(plan.regions) > MAX_REGION_SLOTS:
        raise InputError(f"listing clusters is limited to {MAX_REGION_SLOTS:,} region-slots. Shorten time.duration.")
    warn_of_orbits(plan)
    recording = _Recording(plan)
    run_in_memory(plan, progress, mode=recording)
    return recording.rows


def _fixed_cluster(scenario: Scenario, satellites: Sequence[int | str]) -> list[dict[str, Any]]:
    """A row for the whole cluster, and one more after each loss."""
    named: dict[str, Any] = {"service.satellites": list(satellites)} if satellites else {}
    named |= {"service.cluster_size": len(satellites)} if len(satellites) > 1 else {}
    plan = make_plan(build_scenario(scenario, named))
    rows = []
    warn_of_orbits(plan)
    service = one_cluster(plan)
    for phase in service.phases:
        alive = plan.platform["end_slot"][plan.members] > phase.start
        gains = np.array([service.mean_gains(phase, replicate)[alive] for replicate in range(REPLICATES + 1)])
        if gains[0].any():
            rows.append(_row(plan, "beneath the cluster", phase.start, plan.members[alive], gains))
    if not rows:
        raise InputError("no member is ever above the mask. Name satellites that stay close together.")
    return rows


def _row(plan: Plan, region: str, slot: int, members: Ints, gains: Floats) -> dict[str, Any]:
    """`gains` is [1 + replicate, member]."""
    totals = gains.sum(axis=1, keepdims=True)
    shares = gains / np.where(totals > 0, totals, 1.0)
    return {
        "region": region,
        "time": iso(plan.start, slot * plan.scenario.time.slot_s),
        "satellites": plan.catalog_numbers[members].tolist(),
        "share": shares[0].tolist(),
        "error": np.sqrt(((shares[1:] - shares[0]) ** 2).sum(axis=0) / REPLICATES).tolist(),
    }


class _Recording(HandoverMode):
    """Notes each cluster as the run forms it."""

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self.rows: list[dict[str, Any]] = []
        self._designs = [make_design(plan, replicate + 1) for replicate in range(REPLICATES)]

    def set_shares(self, view: View, regions: Ints) -> None:
        super().set_shares(view, regions)
        member = view.member
        shares = np.repeat(view.share[None], REPLICATES + 1, axis=0)
        for design, out in zip(self._designs, shares[1:], strict=True):
            self.find_shares(view._replace(share=out), design, regions)
        for region in sorted(regions):
            if size := int((member[region] >= 0).sum()):
                name = self.plan.regions[region].name
                self.rows.append(_row(self.plan, name, view.slot, member[region, :size], shares[:, region, :size]))


def _named_cluster(scenario: Scenario, satellites: Sequence[int | str]) -> list[dict[str, Any]]:
    """For each region on the ground, over the slots in which its centre sees every named satellite."""
    sets = scenario_elements(scenario)
    numbers = list(dict.fromkeys(catalog_number(given, sets) for given in satellites))
    scenario = build_scenario(scenario, {"time.start": start_of(scenario, sets), "power.satellites": {}})
    plan = make_plan(scenario, [elements for elements in sets if elements.catalog_number in numbers])
    warn_of_orbits(plan)
    radios = [make_radio(scenario)._replace(sin_mask=sine) for sine in region_masks(plan).lowest_sine.tolist()]
    optics = impairing_optics(scenario)
    ground = ground_of(plan)
    members = np.searchsorted(plan.catalog_numbers, numbers)
    designs = [make_design(plan, replicate) for replicate in range(REPLICATES + 1)]
    time = scenario.time
    gains = np.zeros((len(plan.regions), len(designs), len(numbers)))
    first_seen: dict[int, int] = {}
    for first in range(0, time.slots, _TIMES_AT_ONCE):
        position, normal = plan.orbits.sample(np.arange(first, min(first + _TIMES_AT_ONCE, time.slots)) * time.slot_s)
        for region, centre in enumerate(ground.centre):
            radio = radios[region]
            path = position - centre[:3]
            seen = np.flatnonzero((path @ centre[3:] >= radio.sin_mask * np.linalg.norm(path, axis=-1)).all(axis=0))
            if not seen.size:
                continue
            first_seen.setdefault(region, first + int(seen[0]))
            orbits = Orbits(plan.catalog_numbers, position.take(seen, 1), normal.take(seen, 1))
            out = np.empty((len(numbers), seen.size))
            for design, total in zip(designs, gains[region], strict=True):
                track_gains(
                    radio, optics, Track(orbits, ground, np.full(seen.size, region), int(members[0])), design, out
                )
                total += out.sum(axis=1)
    if not first_seen:
        raise InputError(
            "no region ever sees all those satellites at once. Lengthen time.duration, name others, "
            'or let the region follow them with service.mode = "fixed".'
        )
    return [
        _row(plan, plan.regions[r].name, slot, members, gains[r][:, members]) for r, slot in sorted(first_seen.items())
    ]
