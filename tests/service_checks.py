"""What the traffic of every run simulated at full detail must satisfy."""

import numpy as np
import pytest
from scipy.optimize import linprog

from orbitsim.scenario.link_realism import sends_schedules
from tests.ledger_checks import idle_w, platform


def check_service(run):
    scenario, cluster, served = run.scenario, run["cluster"], run["outage"] == 0
    users, common, private = np.isfinite(run["gain"]), run["common_power_w"], run["private_power_w"]
    rates, floors = run["rate_bps_hz"], np.array(scenario.control.min_rate_bps_hz)
    if "demand_mbps" in run:
        each = check_demand(run, users)
        floors = np.minimum(floors, each) if scenario.control.utility == "demand" else floors
    if "blocked" in run:
        assert not rates[run["blocked"] == 1].any() and run["blocked"].sum() == run.summary["blocked_user_slots"]
        users &= run["blocked"] == 0
    missed = (rates < floors - 1e-8) & served[..., None] & users
    assert missed.sum() == (run["floor_missed_slots"].sum() if "floor_missed_slots" in run else 0)
    assert not common[~served].any() and not private[~served].any() and not rates[~served].any()
    for row in cluster:
        assert np.unique(row[row >= 0], return_counts=True)[1].max(initial=0) <= scenario.service.regions_per_satellite
        assert all(len(set(one[one >= 0])) == (one >= 0).sum() for one in row)
    if scenario.service.mode == "handover":
        assert not (run["elevation_deg"] < scenario.service.lowest_mask_deg - 1e-9).any()
    np.testing.assert_allclose(run["share"].sum(axis=2), (cluster >= 0).any(axis=2), atol=1e-12)
    check_loads(run)
    if sends_schedules(scenario):
        check_schedules(run)
    elif "stream_gain" in run:
        check_streams(run)
    elif "rsma" in scenario.control.scheme and scenario.control.utility in ("ee", "sum-rate") and served.any():
        gain, own, noise = np.where(users, run["gain"], np.nan)[served], private[served], scenario.link.noise_w
        total = own.sum(axis=1, keepdims=True)
        shared_rate = np.log2(1 + np.nanmin(common[served][:, None] * gain / (total * gain + noise), axis=1))
        private_rate = np.nansum(np.log2(1 + own * gain / ((total - own) * gain + noise)), axis=1)
        np.testing.assert_allclose(rates[served].sum(axis=1), shared_rate + private_rate, atol=1e-9)


def member_power_w(run):
    """What each member radiates for its region, [slot, region, member]."""
    if "stream_share" in run:
        return np.einsum("trms,trs->trm", run["stream_share"], run["stream_power_w"])
    return run["share"] * (run["common_power_w"] + run["private_power_w"].sum(axis=2))[..., None]


def check_loads(run):
    cluster, radiated = run["cluster"], np.zeros(run["load_w"].shape)
    slot = (cluster >= 0).nonzero()[0]
    np.add.at(
        radiated, (slot, np.searchsorted(run["satellite"], cluster[cluster >= 0])), member_power_w(run)[cluster >= 0]
    )
    assert not member_power_w(run)[cluster < 0].any()
    assert (radiated <= platform(run, "max_rf_w") * (1 + 1e-12)).all()
    network_w = run["network_w"] if run.scenario.network else 0
    np.testing.assert_allclose(
        run["load_w"], idle_w(run) + network_w + radiated / platform(run, "amplifier_efficiency"), rtol=1e-12
    )
    after = np.vstack([run["battery_wh"][1:], run["final_battery_wh"]])
    assert (after >= run["floor_wh"] - 1e-9)[radiated + network_w > 0].all()


def check_demand(run, users):
    """Returns each user's demand in bit/s/Hz."""
    mhz = run.scenario.link.bandwidth_hz / 1e6
    demand = run["demand_mbps"]
    waiting_bits = 0
    if "backlog_mbit" in run:
        demand = demand + run["backlog_mbit"] / run.scenario.time.slot_s
        waiting_bits = run["waiting_bits"]
        assert run["delay_bits"].sum() == pytest.approx(run["served_bits"].sum(), rel=1e-9)
    each = (demand / mhz / users.sum(axis=2))[..., None]
    np.testing.assert_allclose(run["served_mbps"], mhz * np.minimum(run["rate_bps_hz"], each).sum(axis=2), rtol=1e-12)
    assert (run["served_mbps"] <= demand).all() and (run["unmet_bits"] >= 0).all()
    accounted_bits = run["served_bits"] + run["unmet_bits"].sum(axis=1) + waiting_bits
    np.testing.assert_allclose(accounted_bits, run["demand_bits"], rtol=1e-9)
    if run.scenario.control.utility == "demand":
        assert (run["rate_bps_hz"] <= each * (1 + 1e-9)).all()
    return each


def stream_capacity(run):
    """The rate that each stream's weakest decoder supports, [slot, region, stream]."""
    heard, decodes = run["stream_gain"] * run["stream_power_w"][:, :, None], run["stream_decoders"].swapaxes(2, 3) == 1
    noise = (run.scenario.link.noise_w + run["interference_w"])[..., None]
    if "time_share" in run:
        time = run["time_share"][..., None]
        assert (time.sum(axis=2) <= 1 + 1e-9).all()
        return (time * np.log2(1 + heard / noise / np.maximum(time, 1e-300)) * decodes).sum(axis=2)
    order = np.arange(heard.shape[3])
    left = ~(decodes[..., None, :] & (order <= order[:, None])) & (order != order[:, None])
    sinr = heard / (noise + (left * heard[..., None, :]).sum(axis=4))
    return np.where(decodes.any(axis=2), np.log2(1 + np.where(decodes, sinr, np.inf).min(axis=2)), 0.0)


def check_streams(run):
    power, decoders, rates, capacity = (
        run["stream_power_w"],
        run["stream_decoders"],
        run["rate_bps_hz"],
        stream_capacity(run),
    )
    used = decoders.any(axis=3)
    assert (power >= 0).all() and not power[~used].any()
    np.testing.assert_allclose(run["stream_share"].sum(axis=2)[used], 1.0, atol=1e-12)
    np.testing.assert_allclose(power.sum(axis=2), run["common_power_w"] + run["private_power_w"].sum(axis=2))
    if run.scenario.control.utility != "demand":  # which leaves what nobody asks for unused
        np.testing.assert_allclose(rates.sum(axis=2), capacity.sum(axis=2), atol=1e-8)
    within = (decoders[:, :, :, None] >= decoders[:, :, None]).all(axis=4)  # [..., stream, stream inside it]
    touching = (decoders[:, :, :, None] & decoders[:, :, None]).any(axis=4)
    assert (within | within.swapaxes(2, 3) | ~touching).all()
    assert (rates <= np.einsum("trs,trsu->tru", capacity, decoders) + 1e-8).all()
    for place in np.argwhere(run["outage"] == 0)[:: max(1, (run["outage"] == 0).sum() // 3)]:
        check_split(decoders[*place], capacity[*place], rates[*place])


def check_schedules(run):
    """Their rates depend on groups, modes and fading blocks, and tests/radio checks those."""
    if "stream_power_w" in run:
        power = run["stream_power_w"]
        np.testing.assert_allclose(run["stream_share"].sum(axis=2)[power > 0], 1.0, atol=1e-12)
        np.testing.assert_allclose(power.sum(axis=2), run["common_power_w"] + run["private_power_w"].sum(axis=2))
    if "group_time_share" in run:
        assert (run["group_time_share"].sum(axis=2) <= 1 + 1e-9).all()
        np.testing.assert_allclose(run["group_portion"].sum(axis=4)[run["group_power_w"] > 0], 1.0)


def check_split(decoders, capacity, rates):
    """Some split of each stream's rate among its decoders gives every user its rate."""
    stream, user = decoders.nonzero()
    limits = np.vstack([stream == np.arange(len(capacity))[:, None], -1.0 * (user == np.arange(len(rates))[:, None])])
    assert linprog(np.zeros(len(user)), limits, np.r_[capacity, 1e-7 - rates]).status == 0
