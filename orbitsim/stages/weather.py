"""Weather: the rain at each region, which every later stage finds in the losses of the slot's view."""

from typing import ClassVar, NamedTuple

import numpy as np

from orbitsim.base.arrays import Floats, Ints
from orbitsim.link.atmosphere import TABLE_DEG
from orbitsim.link.channel import View
from orbitsim.link.rain import RainClimate, exceedance_pct, noise_rise_k, read_tables_db
from orbitsim.link.rain_field import RainField
from orbitsim.plan.block import Block
from orbitsim.plan.ground import Places, centres
from orbitsim.plan.settle import Plan
from orbitsim.recording.tallies import MAX
from orbitsim.recording.writer import Writer
from orbitsim.results.store import Variable
from orbitsim.stages.slot import Slot, Weather
from orbitsim.stages.stage import Setup, Stage

_VARIABLES = {
    "rain_db": Variable("time region", "dB", "on the path from the centre to the first member; NaN without one"),
    "rain_noise_db": Variable("time region", "dB", "the rise of the noise, by which the stored gains are lowered"),
    "rain_slots": Variable("region", "1", "slots with rain", "i8"),
    "max_rain_db": Variable("step", "dB", "the deepest rain_db of all regions"),
}


class _Paths(NamedTuple):
    """From the centres of some regions to their members, [row, member]."""

    elevation_deg: Floats
    amplitude: Floats  # √ξ over the range; 0 for no member


class WeatherStage(Stage):
    """Rain that raises a terminal's noise by some dB acts as that much more loss on all that the terminal hears."""

    gives = "weather"
    catalogue: ClassVar = {"weather": _VARIABLES}

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        plan = setup.plan
        self._moves = plan.scenario.service.mode == "fixed"
        lat_deg, lon_deg = centres(plan)
        self._field = RainField(lat_deg, lon_deg, plan.scenario.seed, plan.start)
        if not self._moves:
            self._climate = RainClimate(lat_deg, lon_deg, plan.scenario.link.frequency_ghz)
        self._loss_db = np.zeros((len(plan.regions), len(TABLE_DEG)))  # one for all slots, since a log holds each view
        self._stale: Ints = np.arange(len(plan.regions))  # the rows that do not hold a dry sky's loss

    @classmethod
    def is_used(cls, plan: Plan) -> bool:
        return plan.scenario.link.weather and plan.constellation is not None

    def open(self, block: Block, places: Places) -> None:
        """A moving region keeps one state, and meets a new climate in each slot."""
        times_s = (block.first + np.arange(block.slots)) * self.plan.scenario.time.slot_s
        self._exceedance_pct = exceedance_pct(self._field.at(times_s))
        if self._moves:
            lat_deg, lon_deg = places.centres_deg[..., 0]
            self._climate = RainClimate(lat_deg, lon_deg, self.plan.scenario.link.frequency_ghz, keep=False)

    def run(self, slot: Slot) -> Weather:
        view = slot.clustering.view
        now_pct = self._exceedance_pct[slot.t]
        site = np.array([slot.t]) if self._moves else np.arange(len(now_pct))
        is_wet = now_pct < self._climate.wet_pct[site]
        wet = np.flatnonzero(is_wet)
        tables_db = self._climate.tables_db(site[wet], now_pct[wet])
        dry_db = np.where(view.member.max(axis=1) >= 0, 0.0, np.nan)
        weather = Weather(is_wet, dry_db, noise_db=np.zeros(len(site)), snr_loss_db=np.zeros(len(site)))
        if wet.size:
            self._find_fades(view, wet, tables_db, weather)
        self._update_losses(view.ground.loss_db, wet, tables_db + weather.noise_db[wet, None])
        ground = view.ground._replace(loss_db=self._loss_db)
        slot.clustering = slot.clustering._replace(view=view._replace(ground=ground))
        return weather

    def _find_fades(self, view: View, wet: Ints, tables_db: Floats, out: Weather) -> None:
        link = self.plan.scenario.link
        rows = np.flatnonzero(view.member[wet].max(axis=1) >= 0)
        regions = wet[rows]
        paths = _paths(view, regions)
        fades_db = read_tables_db(tables_db, rows[:, None], paths.elevation_deg)
        out.rain_db[regions] = fades_db[np.arange(len(rows)), (view.member[regions] >= 0).argmax(axis=1)]
        if link.antenna_temperature_k is not None and link.terminal_gt_db_k is None:
            out.noise_db[regions] = 10 * np.log10(1 + noise_rise_k(out.rain_db[regions]) / link.system_temperature_k)
        left = (paths.amplitude * 10.0 ** (-fades_db / 20)).sum(axis=1) / paths.amplitude.sum(axis=1)
        out.snr_loss_db[regions] = out.noise_db[regions] - 20 * np.log10(left)

    def _update_losses(self, dry_db: Floats, wet: Ints, rain_db: Floats) -> None:
        self._loss_db[self._stale] = dry_db[self._stale] if dry_db.shape[1] else 0.0
        self._loss_db[wet] += rain_db
        self._stale = np.arange(1) if self._moves else wet

    def record(self, log: Slot, out: Writer) -> None:
        weather = log.weather
        out.series("rain_db", lambda: weather.rain_db)
        out.series("rain_noise_db", lambda: weather.noise_db)
        out.count("rain_slots", weather.is_wet.sum(axis=0))
        out.by_step("max_rain_db", np.nan_to_num(weather.rain_db).max(axis=1), operation=MAX)


def _paths(view: View, regions: Ints) -> _Paths:
    member = view.member[regions]
    centre = view.ground.centre[regions, None]
    present = np.where(member >= 0, member, member.max(axis=1, keepdims=True))
    path_km = view.orbits.position_km[present, view.t] - centre[..., :3]
    range_km = np.linalg.norm(path_km, axis=2)
    sine = np.minimum((path_km * centre[..., 3:]).sum(axis=2) / range_km, 1.0)
    return _Paths(np.degrees(np.arcsin(sine)), np.sqrt(view.share[regions]) * (member >= 0) / range_km)
