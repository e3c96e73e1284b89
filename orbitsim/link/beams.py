"""Each stream's beam, and the gains and shares that follow from it.

Satellite i sends stream m along Σ_k weight[i, m, k]·v_ik, where v_ik is its steering vector toward user k's aim.
"""

import math
from typing import NamedTuple

import numpy as np

from orbitsim.base.arrays import Bools, Complexes, Floats, Ints
from orbitsim.base.kernel import inlined, kernel, subroutine
from orbitsim.link.stream_layout import Layout
from orbitsim.link.vector_channel import VectorChannel

_SWEEPS = 6  # of the search for a shared beam
_LEAST_REGULARISER = 1e-6  # over a user's own gain: keeps the inverse, and so the gains, accurate


class Beams(NamedTuple):
    weight: Complexes  # [region, member, stream, aim]
    gain: Floats  # [region, user, stream]
    share: Floats  # [region, member, stream]

    @classmethod
    def empty(cls, regions: int, members: int, streams: int, users: int) -> "Beams":
        return cls(
            weight=np.zeros((regions, members, streams, users), complex),
            gain=np.zeros((regions, users, streams)),
            share=np.zeros((regions, members, streams)),
        )


class BeamRule(NamedTuple):
    holds_shares: bool  # mrt: every beam is split between the members as ξ
    share: Floats  # [region, member] ξ
    regulariser: Floats  # [region] for private beams; infinite for the matched filter


class BeamWork(NamedTuple):
    gram: Complexes  # [user, user] ĥᴴĥ over the cluster
    inverse: Complexes  # [user, user]
    mix: Complexes  # [user] the beam at hand is Σ mix·ĥ
    trial: Complexes  # [user]
    heard: Complexes  # [user] gram·trial

    @classmethod
    def empty(cls, users: int) -> "BeamWork":
        gram, inverse = np.zeros((2, users, users), complex)
        mix, trial, heard = np.zeros((3, users), complex)
        return cls(gram, inverse, mix, trial, heard)


@subroutine
def squared(value: complex) -> float:
    return value.real * value.real + value.imag * value.imag


@subroutine
def _fill_gram(channel: VectorChannel, region: int, admitted: Bools, gram: Complexes) -> None:
    for a in range(len(admitted)):
        for b in range(a + 1):
            total = 0j
            if admitted[a] and admitted[b]:
                for member in range(channel.estimate.shape[1]):
                    pair = channel.estimate[region, member, a].conjugate() * channel.estimate[region, member, b]
                    total += pair * channel.overlap[region, member, a, b]
            gram[b, a] = total.conjugate()
            gram[a, b] = total


@subroutine
def _invert(gram: Complexes, regulariser: float, out: Complexes) -> None:
    """(gram + regulariser·I)⁻¹ by Gauss-Jordan elimination. It is positive definite, so no pivot need be chosen."""
    size = len(gram)
    for a in range(size):
        for b in range(size):
            out[a, b] = gram[a, b]
        out[a, a] += max(regulariser, _LEAST_REGULARISER * gram[a, a].real)
    for pivot in range(size):
        scale = 1.0 / out[pivot, pivot].real
        out[pivot, pivot] = 1.0
        for b in range(size):
            out[pivot, b] *= scale
        for a in range(size):
            if a != pivot:
                factor = out[a, pivot]
                out[a, pivot] = 0.0
                for b in range(size):
                    out[a, b] -= factor * out[pivot, b]


@subroutine
def _shared_mix(decoders: Bools, work: BeamWork) -> None:
    """Approach the least-norm beam that gives every decoder an amplitude of 1, which maximises the least gain.

    Weakest first, each decoder's coefficient becomes the least that makes up what the others leave it short.
    """
    users = len(decoders)
    gram = work.gram
    weakest = -1
    best = -1.0
    for user in range(users):
        work.trial[user] = work.heard[user] = work.mix[user] = 0.0
        if (
            decoders[user]
            and gram[user, user].real > 0
            and (weakest < 0 or gram[user, user].real < gram[weakest, weakest].real)
        ):
            weakest = user
    for _ in range(_SWEEPS if weakest >= 0 else 0):
        for step in range(users):
            user = (weakest + step) % users
            own = gram[user, user].real
            if decoders[user] and own > 0:
                rest = work.heard[user] - own * work.trial[user]
                size = math.sqrt(squared(rest))
                wanted = rest * (max(0.0, 1.0 - size) / (size * own)) if size > 1e-9 else (1.0 - rest) * (1.0 / own)
                change = wanted - work.trial[user]
                work.trial[user] = wanted
                for other in range(users):
                    work.heard[other] += gram[other, user] * change
        least = math.inf
        norm = 0.0
        for user in range(users):
            if decoders[user] and gram[user, user].real > 0:
                least = min(least, squared(work.heard[user]))
                norm += (work.trial[user].conjugate() * work.heard[user]).real
        if least > best * norm * (1 + 1e-9):
            best = least / norm
            for user in range(users):
                work.mix[user] = work.trial[user]


@inlined
def _norm(weight: Complexes, overlap: Floats) -> float:
    """‖Σ weight·v‖² on one satellite."""
    total = 0.0
    for a in range(len(weight)):
        others = 0j
        for b in range(a):
            others += overlap[a, b] * weight[b]
        total += squared(weight[a]) + 2.0 * (weight[a].conjugate() * others).real
    return max(0.0, total)


@subroutine
def _hold_share(weight: Complexes, overlap: Floats, share: float, fallback: int) -> None:
    """A member that no decoder hears still spends its share, as in the paper."""
    norm = _norm(weight, overlap)
    if norm == 0:
        weight[fallback] = 1.0
        norm = 1.0
    for aim in range(len(weight)):
        weight[aim] *= math.sqrt(share / norm)


@kernel
def form_beams(channel: VectorChannel, layout: Layout, rule: BeamRule, rows: Ints, work: BeamWork, out: Beams) -> None:
    """The weights of these regions, up to a scale for each stream.

    A private beam is regularised zero forcing, W = Ĥ(ĤᴴĤ + αI)⁻¹, where Ĥ holds the admitted users' estimated channels
    and α is `rule.regulariser`. An infinite α gives the matched filter, W = Ĥ.
    """
    _, members, streams, users = out.weight.shape
    for region in rows:
        _fill_gram(channel, region, layout.admitted[region], work.gram)
        nulls = not rule.holds_shares and rule.regulariser[region] < math.inf
        if nulls:
            _invert(work.gram, rule.regulariser[region], work.inverse)
        for stream in range(streams):
            decoders = layout.decoders[region, stream]
            count = 0
            last = 0
            for user in range(users):
                if decoders[user]:
                    count += 1
                    last = user
            if count > 1:
                _shared_mix(decoders, work)
            else:
                for user in range(users):
                    work.mix[user] = count * (work.inverse[user, last] if nulls else (1.0 + 0j) * (user == last))
            for member in range(members):
                weight = out.weight[region, member, stream]
                basis = channel.carrier if rule.holds_shares and count == 1 else channel.estimate
                for aim in range(users):
                    weight[aim] = work.mix[aim] * basis[region, member, aim]
                if rule.holds_shares and count:
                    _hold_share(weight, channel.overlap[region, member], rule.share[region, member], last)


@kernel
def assess_beams(channel: VectorChannel, layout: Layout, share: Floats, rows: Ints, out: Beams) -> None:
    """Scale each beam to unit norm over the cluster, and find its gains and shares. An empty one is booked as ξ."""
    _, members, streams, users = out.weight.shape
    for region in rows:
        for stream in range(streams):
            total = 0.0
            used = False
            for user in range(users):
                used |= layout.decoders[region, stream, user]
            for member in range(members):
                out.share[region, member, stream] = _norm(
                    out.weight[region, member, stream], channel.overlap[region, member]
                )
                total += out.share[region, member, stream]
            scale = 1.0 / math.sqrt(total) if used and total > 0 else 0.0
            for member in range(members):
                own = out.share[region, member, stream]
                out.share[region, member, stream] = own / total if scale else used * share[region, member]
                for aim in range(users):
                    out.weight[region, member, stream, aim] *= scale
            for user in range(users):
                field = 0j
                for member in range(members):
                    sent = 0j
                    for aim in range(users):
                        sent += channel.reach[region, member, user, aim] * out.weight[region, member, stream, aim]
                    field += channel.actual[region, member, user].conjugate() * sent
                out.gain[region, user, stream] = squared(field)
