"""How rates, SINRs and interference are distributed over user-slots, and how fair the rates are."""

import numpy as np

from orbitsim.base.arrays import Bools, Floats, Ints
from orbitsim.control.dispatch import SERVED
from orbitsim.plan.needs import users_present
from orbitsim.plan.settle import Plan
from orbitsim.radio.records import Reception
from orbitsim.recording.contents import Datasets
from orbitsim.recording.writer import Writer
from orbitsim.results import layout
from orbitsim.results.store import Variable

RATES = {
    "mean_fairness": Variable("region", "1", "Jain's index of its users' rates, over the slots with any; else NaN"),
    "fairness_slots": Variable("region", "1", "slots in which some user had a rate", "i8"),
    "rate_level": Variable("rate_level", "bit/s/Hz", "0, then every rate of three digits from 1e-6"),
    "rate_level_count": Variable(
        "rate_level", "1", "user-slots nearest that rate, outages and blocked users included", "i8"
    ),
    "rate_bin": Variable("rate_bin", "bit/s/Hz", "lower edge; the last bin has no upper one"),
    "rate_count": Variable("rate_bin", "1", "served user-slots", "i8"),
}
SINRS = {
    "decibel_bin": Variable("decibel_bin", "dB", "lower edge; the outer bins have no outer edge"),
    "sinr_count": Variable("decibel_bin", "1", "user-slots by sinr_db", "i8"),
    "common_sinr_count": Variable("decibel_bin", "1", "user-slots by common_sinr_db", "i8"),
}
INTERFERENCE = {
    "interference_count": Variable("decibel_bin", "1", "served user-slots by interference over noise", "i8")
}


def datasets(plan: Plan) -> Datasets:
    rate_bins = np.arange(layout.RATE_BINS) * layout.RATE_BIN_BPS_HZ
    declared = Datasets.along(RATES, rate_bin=rate_bins, rate_level=_rate_levels())
    if plan.streams:
        decibel_bins = layout.LOWEST_DECIBELS + np.arange(layout.DECIBEL_BINS) * layout.DECIBEL_BIN
        declared |= Datasets.along(SINRS, decibel_bin=decibel_bins)
    return declared | Datasets(INTERFERENCE) if plan.scenario.link.interference else declared


def record(plan: Plan, reception: Reception, outage: Ints, blocked: Bools, out: Writer) -> None:
    """Every array has a first axis for the block's slots."""
    present = users_present(plan)
    served = (outage == SERVED)[..., None] & present
    rates = reception.rate_bps_hz
    _record_fairness(rates, present, out)
    out.count("rate_level_count", _level_counts(rates[:, present].ravel()))
    bins = np.minimum(rates[served & ~blocked] / layout.RATE_BIN_BPS_HZ + 1e-6, layout.RATE_BINS - 1)
    out.count("rate_count", np.bincount(bins.astype(np.int64), minlength=layout.RATE_BINS))
    if reception.sinr_db is not None and reception.common_sinr_db is not None:
        out.count("sinr_count", _decibel_counts(reception.sinr_db))
        out.count("common_sinr_count", _decibel_counts(reception.common_sinr_db))
    if reception.interference_w is not None and plan.scenario.link.interference:
        over_noise = reception.interference_w[served] / plan.scenario.link.noise_w
        out.count("interference_count", _decibel_counts(10 * np.log10(over_noise + 1e-30)))


def _record_fairness(rates: Floats, present: Bools, out: Writer) -> None:
    """Jain's index of U rates is (Σ R)² / (U·Σ R²)."""
    squares = np.einsum("tru,tru->tr", rates, rates)
    has_rate = squares > 0
    jain = rates.sum(axis=2) ** 2 / (present.sum(axis=1) * np.where(has_rate, squares, 1.0))
    slots = out.sum_so_far("fairness_slots", has_rate.astype(float))
    out.write("fairness_slots", slots)
    out.write("mean_fairness", out.sum_so_far("fairness", jain) / np.where(slots > 0, slots, np.nan))


def _rate_levels() -> Floats:
    digits = 100 + np.arange(layout.STEPS_IN_DECADE)
    return np.r_[0.0, (digits / 10.0 ** (2 - layout.LOWEST_DECADE - np.arange(layout.DECADES))[:, None]).ravel()]


def _level_counts(rates: Floats) -> Ints:
    """Counts along `rate_level`."""
    some = rates[rates >= 10.0**layout.LOWEST_DECADE]
    decade = np.floor(np.log10(some))
    level = (decade - layout.LOWEST_DECADE) * layout.STEPS_IN_DECADE + np.rint(some / 10 ** (decade - 2)) - 99
    last = layout.DECADES * layout.STEPS_IN_DECADE
    counts = np.bincount(np.minimum(level, last).astype(np.int64), minlength=last + 1)
    counts[0] += len(rates) - len(some)
    return counts


def _decibel_counts(values: Floats) -> Ints:
    place = (values[~np.isnan(values)] - layout.LOWEST_DECIBELS) / layout.DECIBEL_BIN
    return np.bincount(place.clip(0, layout.DECIBEL_BINS - 1).astype(np.int64), minlength=layout.DECIBEL_BINS)
