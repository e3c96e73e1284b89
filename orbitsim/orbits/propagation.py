"""Many satellites over one window: their positions, and who is lost."""

from collections.abc import Sequence
from datetime import datetime
from itertools import compress

import numpy as np

from orbitsim.base.arrays import Bools, Floats
from orbitsim.base.constants import SGP4_RADIUS_KM
from orbitsim.base.errors import InputError
from orbitsim.elements.clashes import with_rivals
from orbitsim.elements.sets import ElementSet, check_size, histories
from orbitsim.orbits.arcs import MARGIN_KNOTS, Arc, Window, life_of
from orbitsim.orbits.decay import decaying_orbits
from orbitsim.orbits.decaying import DecayingOrbit
from orbitsim.orbits.dynamics import Dynamics
from orbitsim.orbits.frames import check_window, earth_angle
from orbitsim.orbits.loss import MAX_AXIS_GROWTH, OrbitModel, propagate
from orbitsim.orbits.near_earth import STRETCH, fill_knots
from orbitsim.orbits.near_earth_terms import near_earth_terms, stays_sound
from orbitsim.orbits.skyfield_positions import skyfield_knots_km
from orbitsim.orbits.tracks import LONGEST_STEP_S, REACH, Tracks, sun_track

_PLAIN_SGP4 = Dynamics()
_ARC = np.dtype([("begin_s", "f8"), ("end_s", "f8"), ("epoch_s", "f8"), ("step_s", "f8"), ("satellite", "i8")])


class Constellation:
    """Satellites in catalogue order, each following its set of nearest epoch. Times count from `start`.

    Arcs that are provably sound go to the compiled SGP4. The others are searched for a failure one by one, and go to
    the sgp4 package. `arcs`, `times`, `terms`, `compiled` and `decays` have a row for each arc, by satellite and then
    by time. `models` holds those that are not compiled, by that row. `decay_arcs` goes by satellite, and keeps
    an arc that re-entry has cut to nothing.
    """

    def __init__(
        self, sets: Sequence[ElementSet], start: datetime, duration_s: float, dynamics: Dynamics = _PLAIN_SGP4
    ) -> None:
        check_window(start, duration_s)
        satellites = histories(sets)
        check_size(len(satellites))
        self.start = start
        self.dynamics = dynamics
        self.window = Window(start, duration_s, dynamics.propagation != "station-kept", dynamics.propagation == "decay")
        self.sets = with_rivals(satellites, sets)
        self.catalog_numbers = np.array([history[0].catalog_number for history in satellites], np.int64)

        self.lives = [life_of(history, self.window) for history in satellites]
        self._tabulate()
        if doubtful := np.unique(self.times["satellite"][~self.compiled & ~self.decays]).tolist():
            sound = set(compress(self.arcs, self.compiled & np.isin(self.times["satellite"], doubtful)))
            for index in doubtful:
                self.lives[index] = life_of(satellites[index], self.window, sound)
            self._tabulate()
        satellite = self.times["satellite"][self.decays].tolist()
        self.decay_arcs = dict(zip(satellite, compress(self.arcs, self.decays), strict=True))
        decaying = self._follow_decay() if self.decay_arcs else {}
        self.models: dict[int, OrbitModel] = {
            index: decaying[self.times["satellite"][index]] if arc.decays else arc.model(self.window)
            for index, arc in compress(enumerate(self.arcs), ~self.compiled)
        }

        self.lost_s = np.array([life.lost_s for life in self.lives])
        self.period_s = np.array([life.arcs[-1].elements.period_s for life in self.lives])  # at the window's end
        highest = min((arc.elements for arc in self.arcs), key=lambda elements: elements.mean_motion_rev_day)
        # No apogee is further: the axis cannot grow more, nor the perigee sink lower, without a loss.
        self.reach_km = 2 * MAX_AXIS_GROWTH * (highest.altitude_km + SGP4_RADIUS_KM) - SGP4_RADIUS_KM

    def _tabulate(self) -> None:
        self.arcs: list[Arc] = [arc for life in self.lives for arc in life.arcs]
        self.times = np.array(
            [
                (arc.begin_s, arc.end_s, arc.epoch_s, arc.step_s, satellite)
                for satellite, life in enumerate(self.lives)
                for arc in life.arcs
            ],
            _ARC,
        )
        self.terms = near_earth_terms([arc.elements for arc in self.arcs], self.window.drag)
        age_s = np.maximum(*(np.abs(self.times[edge] - self.times["epoch_s"]) for edge in ("begin_s", "end_s")))
        self.compiled = stays_sound(self.terms, age_s + MARGIN_KNOTS * self.times["step_s"])
        self.decays = np.array([arc.decays for arc in self.arcs])
        self.compiled &= ~self.decays & [arc.drag == self.window.drag for arc in self.arcs]

    def _follow_decay(self) -> dict[int, DecayingOrbit]:
        """Return the orbits that decay, by satellite, and end each life at its re-entry."""
        until_s = self.window.duration_s + MARGIN_KNOTS * LONGEST_STEP_S
        sets = [arc.elements for arc in self.decay_arcs.values()]
        orbits = decaying_orbits(sets, self.dynamics.drag, self.start, until_s)
        for (satellite, arc), orbit in zip(self.decay_arcs.items(), orbits, strict=True):
            if (lost_s := max(0.0, arc.epoch_s + orbit.lifetime_s)) < self.window.duration_s:
                self.lives[satellite] = self.lives[satellite]._replace(lost_s=lost_s)
            if 0 < lost_s <= arc.begin_s:
                self.lives[satellite].arcs.pop()  # it has no orbit after its epoch
        self._tabulate()
        return dict(zip(self.decay_arcs, orbits, strict=True))

    def model(self, index: int) -> OrbitModel:
        """Of the arc in that row."""
        return self.models.get(index) or self.arcs[index].model(self.window)

    def arc_ages_s(self, until_s: float) -> Floats:
        """Each arc's first and last age in use before `until_s`, [arc, 2]; zeros for an arc that is not used."""
        times = self.times
        last_s = np.minimum(times["end_s"], np.minimum(self.lost_s, until_s)[times["satellite"]])
        ages_s = np.column_stack([times["begin_s"], last_s]) - times["epoch_s"][:, None]
        return np.where((times["begin_s"] <= last_s)[:, None], ages_s, 0.0)

    def age_s(self, until_s: float) -> Floats:
        """For each satellite, the furthest that a set is used from its epoch before `until_s`."""
        oldest = np.zeros(len(self.lives))
        np.maximum.at(oldest, self.times["satellite"], np.abs(self.arc_ages_s(until_s)).max(axis=1))
        return oldest

    def tracks(self, begin_s: float, end_s: float, chosen: Bools | bool = True) -> Tracks:
        """Propagate over part of the window. Satellites that are not `chosen` count as lost."""
        ends_s = np.where((self.lost_s > begin_s) & chosen, np.minimum(self.lost_s, end_s), -np.inf)
        used = np.flatnonzero(
            (self.times["end_s"] >= begin_s) & (self.times["begin_s"] <= ends_s[self.times["satellite"]])
        )
        times = self.times[used]
        stretches = np.empty(len(used), STRETCH)
        first = np.floor(np.maximum(times["begin_s"], begin_s) / times["step_s"]) - REACH
        last = np.floor(np.minimum(times["end_s"], ends_s[times["satellite"]]) / times["step_s"]) + REACH
        stretches["terms"] = used
        stretches["epoch_s"] = times["epoch_s"]
        stretches["step_s"] = times["step_s"]
        stretches["first_knot"] = first
        stretches["knots"] = last + 1 - first
        stretches["first_row"] = np.cumsum(stretches["knots"]) - stretches["knots"]
        sun_origin, sun_km = sun_track(self.start, begin_s, end_s)
        return Tracks(
            first_arc=np.searchsorted(times["satellite"], np.arange(len(ends_s) + 1)).astype(np.int64),
            begin_s=times["begin_s"].copy(),
            step_s=times["step_s"].copy(),
            origin=stretches["first_row"] - stretches["first_knot"],
            knots_km=self._knots_km(stretches),
            end_s=ends_s,
            sun_origin=sun_origin,
            sun_km=sun_km,
        )

    def _knots_km(self, stretches: np.ndarray) -> Floats:
        knots_km = np.empty((stretches["knots"].sum(), 3))
        compiled = self.compiled[stretches["terms"]] & (self.dynamics.propagator == "compiled")
        if compiled.any():
            fill_knots(self.terms, stretches[compiled], knots_km.reshape(-1))
        for arc, _, _, first, count, row in stretches[~compiled].tolist():
            position_km = self._arc_knots_km(arc, first, count)
            if not np.isfinite(position_km.sum()):
                raise InputError(f"SGP4 fails now and then for {self.arcs[arc].elements.catalog_number}. Leave it out.")
            knots_km[row : row + count] = position_km
        return knots_km

    def _arc_knots_km(self, index: int, first: int, count: int) -> Floats:
        arc = self.arcs[index]
        if self.dynamics.propagator == "skyfield":
            return skyfield_knots_km(arc, self.models.get(index), self.start, first, count)
        model = self.models[index]
        ages_s = np.arange(first, first + count) * arc.step_s - arc.epoch_s
        return model.positions_km(ages_s) if isinstance(model, DecayingOrbit) else propagate(model, ages_s)[1]

    def sample(self, times_s: Floats) -> tuple[Floats, Floats]:
        """Earth-fixed positions (km) and orbit normals at scattered times, [satellite, time, 3] each."""
        state = np.full((2, len(self.lives), len(times_s), 3), np.nan)
        for index, (arc, satellite) in enumerate(zip(self.arcs, self.times["satellite"], strict=True)):
            inside = (times_s >= arc.begin_s) & (times_s <= arc.end_s) & (times_s < self.lost_s[satellite])
            if inside.any():
                state[:, satellite, inside] = propagate(self.model(index), times_s[inside] - arc.epoch_s)[1:]
        state[1] = np.cross(state[0], state[1])
        state[1] /= np.linalg.norm(state[1], axis=-1, keepdims=True)
        turned = (state[..., 0] + 1j * state[..., 1]) * np.exp(-1j * earth_angle(self.start, times_s))
        state[..., 0] = turned.real
        state[..., 1] = turned.imag
        return state[0], state[1]
