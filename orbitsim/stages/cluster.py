"""Cluster: who serves whom."""

from functools import cache
from typing import Any, ClassVar

import numpy as np

from orbitsim.link.channel import View
from orbitsim.plan.ground import user_heights_m, user_places
from orbitsim.plan.settle import Plan
from orbitsim.recording.contents import Datasets
from orbitsim.recording.writer import Writer
from orbitsim.results.store import Variable
from orbitsim.stages.slot import Clustering, Slot
from orbitsim.stages.stage import Setup, Stage

_MOVING_USERS = {
    "user_lat_deg": Variable("time region user", "degrees_north", "terminal"),
    "user_lon_deg": Variable("time region user", "degrees_east", "terminal"),
}
_VARIABLES = {
    "region": Variable("region", "1", "index in the scenario", "i8"),
    "region_name": Variable("region", "1", "label", "O"),
    **{name: variable._replace(dimensions="region user") for name, variable in _MOVING_USERS.items()},
    "user_height_m": Variable("region user", "m", "of the terminal, above the WGS84 ellipsoid"),
    "cluster": Variable("time region member", "1", "catalogue number, -1 for none", "i8"),
    "share": Variable("time region member", "1", "power share, 0 for no member"),
    "handovers": Variable("region", "1", "satellites that joined in place of an earlier cluster", "i8"),
    "contention_slots": Variable("region", "1", "coverage outages in which every satellite in view was taken", "i8"),
    "map_region_lat_deg": Variable("frame region", "degrees_north", "centre", "f4"),
    "map_region_lon_deg": Variable("frame region", "degrees_east", "centre", "f4"),
    "map_member": Variable("frame region member", "1", "index along satellite, -1 for none", "i4"),
}


class ClusterStage(Stage):
    gives = "clustering"
    catalogue: ClassVar = {"regions": _VARIABLES}

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._bank = setup.bank
        self._mode = setup.mode
        self.state = setup.mode.clusters._asdict()

    @classmethod
    def datasets(cls, plan: Plan) -> Datasets:
        sizes = {"region": len(plan.regions), "member": plan.scenario.service.cluster_size, "user": plan.users}
        constants: dict[str, Any] = {"region": np.arange(len(plan.regions)), "user_height_m": user_heights_m(plan)}
        if plan.scenario.service.mode == "fixed":
            return Datasets(_VARIABLES | _MOVING_USERS, sizes, constants | {"region_name": ["beneath the cluster"]})
        places = cache(lambda: user_places(plan))
        constants["region_name"] = [region.name for region in plan.regions]
        constants["user_lat_deg"] = lambda: places()[0]
        constants["user_lon_deg"] = lambda: places()[1]
        return Datasets(_VARIABLES, sizes, constants)

    def run(self, slot: Slot) -> Clustering:
        clusters = self._mode.clusters
        view = self._mode.renew(slot.block, self._bank, slot.number)
        return Clustering(
            view=View(view.orbits, view.ground, view.t, view.slot, view.member.copy(), view.share.copy()),
            remaining_slots=self._mode.remaining_slots(slot.number),
            lack=clusters.lack.copy(),
            contended=clusters.contended.copy(),
            handovers=clusters.handovers.copy(),
        )

    def record(self, log: Slot, out: Writer) -> None:
        view = log.clustering.view
        out.write("handovers", log.clustering.handovers[-1])
        out.count("contention_slots", log.clustering.contended.sum(axis=0))
        out.series("cluster", lambda: np.r_[self.plan.catalog_numbers, -1][view.member])
        out.series("share", lambda: view.share)
        out.frames("map_region_lat_deg", log.places.centres_deg[0])
        out.frames("map_region_lon_deg", log.places.centres_deg[1])
        out.frames("map_member", view.member)
        if self.plan.scenario.service.mode == "fixed":
            out.series("user_lat_deg", lambda: log.places.users_deg[0])
            out.series("user_lon_deg", lambda: log.places.users_deg[1])
