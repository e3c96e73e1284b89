"""The records that the kernels for renewing clusters share."""

from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Bools, Floats, Ints


class Clusters(NamedTuple):
    """Who serves whom. In handover mode, members fill a row from its start."""

    member: Ints  # [region, member] satellite index, or -1
    share: Floats  # [region, member]
    until: Ints  # [region] the first slot for which the members are not known to stay in view
    busy: Ints  # [satellite] the number of regions that it serves
    handovers: Ints  # [region] satellites that joined in place of an earlier cluster
    lack: Ints  # [region] without a cluster: the outage code of what ruled out the satellites in view; else 0
    contended: Bools  # [region] without a cluster only because every satellite in view was taken

    @classmethod
    def empty(cls, regions: int, members: int, satellites: int) -> "Clusters":
        return cls(
            member=np.full((regions, members), -1),
            share=np.zeros((regions, members)),
            until=np.zeros(regions, np.int64),
            busy=np.zeros(satellites, np.int64),
            handovers=np.zeros(regions, np.int64),
            lack=np.zeros(regions, np.int64),
            contended=np.zeros(regions, bool),
        )


class Rules(NamedTuple):
    sin_mask: float  # the lowest of all regions
    ahead: int  # slots over which visibility is predicted
    horizon: int  # slots over which energy is predicted
    foresees: bool  # whether being able to transmit includes surviving the horizon
    priority_key: int
    capacity: int  # regions for each satellite
    rescores: bool  # whether a region waits for fresh scores once one of its candidates has been taken
    need_w_km2: Floats  # [region] what a helpful member can radiate, over its range squared; 0 to take any
    reselections_a_slot: float = 0.0  # up to 1


class Shortlist(NamedTuple):
    """Room for the candidates of one slot, grouped by region."""

    first: Ints  # [renewing region + 1]
    region: Ints
    satellite: Ints
    slots: Ints  # in view
    busy: Ints  # when it was scored
    range_km: Floats
    elevation_deg: Floats
    battery_wh: Floats
    spare_wh: Floats

    @classmethod
    def empty(cls, regions: int, room: int) -> "Shortlist":
        return cls(
            first=np.zeros(regions + 1, np.int64),
            region=np.zeros(room, np.int64),
            satellite=np.zeros(room, np.int64),
            slots=np.zeros(room, np.int64),
            busy=np.zeros(room, np.int64),
            range_km=np.zeros(room),
            elevation_deg=np.zeros(room),
            battery_wh=np.zeros(room),
            spare_wh=np.zeros(room),
        )


class Renewal(NamedTuple):
    """The regions that renew in a slot, in their order."""

    region: Ints
    waiting: Bools  # still to choose
    before: Ints  # [member] scratch: the cluster that is being replaced


class Claims(NamedTuple):
    """What their regions ask of shared satellites. Found afresh in each slot."""

    weight: Floats  # [region] its part of a satellite goes by this
    total: Floats  # [satellite] the weights of its regions
    need_per_weight: Floats  # [satellite] the most that a region of it needs radiated (W), over its weight
    room_w: Floats  # [satellite] what a candidate can radiate
