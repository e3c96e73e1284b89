"""Checking the groups that a user's transmitter returns, and filling in what it left out."""

from typing import Any

import numpy as np

from orbitsim.allocation.scheduling.groups import GroupLimits
from orbitsim.base.arrays import Floats
from orbitsim.base.errors import InputError
from orbitsim.link.downlink import Downlink, StreamGroup
from orbitsim.link.schedule import Schedule, mean_sinr

_ROUNDING = 1e-6  # relative; a limit that is passed by less is met by scaling down


def _array(given: Any, name: str, shape: tuple[int, ...], axes: str, kinds: str = "fiub") -> np.ndarray:
    try:
        values = np.asarray(given)
    except ValueError:
        values = np.asarray(None)
    if values.shape != shape or values.dtype.kind not in kinds or not np.isfinite(values).all():
        raise InputError(
            f"{name} has the shape {values.shape} and holds {values.dtype}, or NaN. Give finite numbers{axes}."
        )
    if "c" not in kinds and (values < 0).any():
        raise InputError(f"{name} has a negative value. Give none under 0.")
    return values.astype(complex if "c" in kinds else float)


def _checked(group: StreamGroup, link: Downlink) -> StreamGroup:
    """With unit beams, and without the streams that have no power. NaN marks portions that were not given."""
    users, members, dims = link.channel.shape
    streams = len(group.beams) if hasattr(group.beams, "__len__") else 0  # type: ignore[arg-type]
    beams = _array(group.beams, "beams", (streams, members, dims), f" [stream, {members}, {dims}]", "fic")
    power_w = _array(group.power_w, "power_w", (streams,), f", one for each of {streams} streams")
    each = f" [{streams} streams, {users} users]"
    decoders = (
        _array(np.eye(users) if group.decoders is None else group.decoders, "decoders", (streams, users), each) > 0
    )
    portion = np.where(decoders & (decoders.sum(axis=1, keepdims=True) > 1), np.nan, decoders)
    on = power_w > 0
    if group.portion is not None:
        portion = _array(group.portion, "portion", (streams, users), each)
        if (portion[~decoders] > 0).any() or (portion.sum(axis=1) > 1 + _ROUNDING).any():
            raise InputError(
                "portion gives out more than a stream's bits, or to a user who does not decode it. Mend it."
            )
    norms = np.sqrt((abs(beams[on]) ** 2).sum(axis=(1, 2)))
    listeners = decoders[on].sum(axis=1)
    if not (norms.all() and listeners.all()):
        raise InputError("a stream has power, but a beam of zeros or no decoder. Give it no power.")
    if (decoders[on][listeners == 1].sum(axis=0) > 1).any() or (listeners > 1).sum() > users:
        raise InputError(f"a user has two private streams, or a group has over {users} shared ones. Send fewer.")
    if on.sum() > link.max_beams:
        raise InputError(f"a group has {on.sum()} beams, over link.max_beams = {link.max_beams}. Send fewer at once.")
    time_share = float(_array(group.time_share, "time_share", (), ", one for each group"))
    return StreamGroup(beams[on] / norms[:, None, None], power_w[on], decoders[on], time_share, portion[on])


def _excess(used: Floats, limit: Floats | float, what: str) -> float:
    """The factor by which a limit is passed within rounding."""
    over = np.asarray(used / np.maximum(limit, 1e-300))
    if over.max() > 1 + _ROUNDING:
        worst = np.unravel_index(over.argmax(), over.shape)
        bound = np.broadcast_to(limit, over.shape)[worst]
        raise InputError(f"{what} is {np.asarray(used)[worst]:.6g}, over the limit of {bound:.6g}. Keep within it.")
    return max(1.0, float(over.max()))


def checked_groups(answer: Any, link: Downlink) -> list[StreamGroup]:
    """Those that send anything."""
    listed = [answer] if isinstance(answer, StreamGroup) else answer
    if not (isinstance(listed, list | tuple) and all(isinstance(one, StreamGroup) for one in listed)):
        raise InputError(f"it returned {type(answer).__name__}. Return a StreamGroup, a list of them, or None.")
    groups = [_checked(one, link) for one in listed]
    groups = [one for one in groups if one.time_share > 0 and np.size(one.power_w)]
    if len(groups) > link.max_groups:
        raise InputError(f"it returned {len(groups)} groups. Keep to max_groups, which is {link.max_groups}.")
    if not groups:
        return []
    times = np.array([one.time_share for one in groups])
    radiated_w = np.array([np.asarray(one.power_w) @ (np.abs(one.beams) ** 2).sum(axis=2) for one in groups])
    longer = _excess(times.sum(), 1.0, "the sum of the time shares")
    louder = max(
        _excess(radiated_w, link.peak_w, "what a member radiates in one group, in W (peak_w),"),
        _excess(times @ radiated_w, link.cap_w, "what a member radiates over the slot, in W (cap_w),"),
        _excess((times @ radiated_w).sum(), link.total_w, "the total power, in W (total_w),"),
    )
    return [
        one._replace(power_w=np.asarray(one.power_w) / louder, time_share=one.time_share / longer) for one in groups
    ]


def _poured(amount: float, levels: Floats) -> Floats:
    """What each gets if `amount` raises the lowest levels first."""
    rising = np.sort(levels)
    return (((amount + rising.cumsum()) / np.arange(1, len(levels) + 1)).min() - levels).clip(min=0.0)


def share_out(schedule: Schedule, region: int, noise_w: Floats, floors: Floats, limits: GroupLimits) -> None:
    """Fill in the portions that are NaN, by the rates at the mean gains. Streams with fewer decoders go first."""
    portion = schedule.portion[region]
    decoders = schedule.decoders[region]
    if not np.isnan(portion).any():
        return
    streams = np.argwhere(schedule.power_w[region] > 0).tolist()
    rate = np.zeros(len(floors))
    for group, stream in sorted(streams, key=lambda at: (np.isnan(portion[*at]).any(), decoders[*at].sum())):
        users = np.flatnonzero(decoders[group, stream])
        gain = schedule.gain[region, group]
        power_w = schedule.power_w[region, group]
        sinr = min(
            mean_sinr(gain[user], power_w, decoders[group, :, user], stream, noise_w[user], limits.sic_residual)
            for user in users
        )
        modem = limits.modem
        carried = modem.bps_hz[modem.sinr <= sinr].max(initial=0.0) if len(modem.sinr) else np.log2(1 + sinr)
        amount = max(1e-9, schedule.time_share[region, group] * carried)
        if np.isnan(portion[group, stream]).any():
            lack = (floors - rate)[users].clip(min=0.0)
            given = lack * min(1.0, amount / max(lack.sum(), 1e-300))
            given += _poured(amount - given.sum(), rate[users] + given)
            portion[group, stream, users] = given / given.sum()
        rate += amount * portion[group, stream]
