"""The `wmmse` beamformer, scored on the full vectors of small line arrays."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import orbitsim
from orbitsim.allocation.streams.optimised import optimise_beams, with_beams
from orbitsim.allocation.streams.problem import DEMAND, EE, MAX_MIN, SUM_RATE, UTILITIES, take
from orbitsim.allocation.streams.solver import solve_streams
from orbitsim.allocation.streams.wmmse import ChannelMoments, wmmse_weights
from tests.allocation.streams import one_problem, recheck
from tests.allocation.test_optimised import SUM_RATES

ELEMENTS = 4
each_utility = pytest.mark.parametrize("utility", UTILITIES.values(), ids=UTILITIES)


class Scene:
    """Members with line arrays. The coefficients and the phase steps are [row, member, user]."""

    def __init__(self, coefficient, phase_step):
        self.coefficient = coefficient
        self.steering = np.exp(1j * phase_step[..., None] * (np.arange(ELEMENTS) - 1.5)) / np.sqrt(ELEMENTS)
        self.channel = coefficient[..., None] * self.steering
        overlap = (self.steering.conj() @ self.steering.swapaxes(-1, -2)).real
        self.moments = ChannelMoments(coefficient, 0 * coefficient.real, 0 * coefficient.real, overlap)

    @classmethod
    def crowded(cls, seed, rows=6, members=2, users=4):
        random = np.random.default_rng(seed)
        shape = rows, members, users
        return cls(random.uniform(2, 5, shape) * np.exp(2j * np.pi * random.random(shape)), random.random(shape))

    def problems(self, utility, shared=(), floor=0.0):
        """With a private stream for each user, after one for each set of users in `shared`."""
        rows, members, users = self.coefficient.shape
        decoders = np.array([*(np.isin(np.arange(users), one) for one in shared), *np.eye(users, dtype=bool)])
        one = one_problem(np.ones((users, len(decoders))), floor=floor, demand=2.5, utility=utility)._replace(
            decoders=decoders[None],
            efficiency=np.full((1, members), 0.4),
            price=np.full((1, members), 0.02),
            power_cap_w=2.0 + 3 * np.arange(members)[None],
        )
        return take(one, np.zeros(rows, int))

    def matched(self, problems):
        weight = problems.decoders[:, None] * self.coefficient[:, :, None, :]
        norm = np.linalg.norm(weight @ self.steering, axis=(1, 3))[:, None, :, None]
        return weight / np.where(norm > 0, norm, 1.0)

    def posed(self, problems, weight, channel=None):
        beams = weight @ self.steering
        field = np.einsum("rmud,rmsd->rus", (self.channel if channel is None else channel).conj(), beams)
        return problems._replace(gain=np.abs(field) ** 2, share=(np.abs(beams) ** 2).sum(axis=3))

    def solved(self, problems):
        posed = self.posed(problems, wmmse_weights(problems, self.moments, self.matched(problems)))
        found = solve_streams(posed)
        recheck(posed, found)
        assert np.allclose(posed.share.sum(axis=1)[found.power_w > 0], 1.0, atol=1e-6)
        return found


def value(found):
    return np.where(found.feasible, found.objective, -1e30)


def plain_wmmse(channel, power_w, random):
    """The sum rate that the algorithm of Shi, Razaviyayn, Luo and He reaches under one cap, with unit noise."""
    precoder = random.normal(size=channel.T.shape) + 1j * random.normal(size=channel.T.shape)
    for _ in range(150):
        precoder *= np.sqrt(power_w) / np.linalg.norm(precoder)
        field = channel.conj() @ precoder
        total = 1 + (np.abs(field) ** 2).sum(axis=1)
        receiver = np.diag(field) / total
        weight = total / (total - np.abs(np.diag(field)) ** 2)
        heard = weight * np.abs(receiver) ** 2
        matrix = (channel.T * heard) @ channel.conj() + heard.sum() / power_w * np.eye(channel.shape[1])
        precoder = np.linalg.solve(matrix, channel.T * weight * receiver)
    return np.log2(weight).sum()


def test_the_sum_rate_of_plain_wmmse_from_five_starts_is_reached():
    scene = Scene.crowded(0, members=3, users=6)
    problems = scene.problems(SUM_RATE)
    problems = problems._replace(power_cap_w=1e9 + problems.power_cap_w, fixed_power_w=np.full(6, 6.0))
    random = np.random.default_rng(0)
    flat = scene.channel.transpose(0, 2, 1, 3).reshape(6, 6, -1)
    plain = [max(plain_wmmse(channel, 6.0, random) for _ in range(5)) for channel in flat]
    assert scene.solved(problems).rate_bps_hz.sum() >= 0.98 * sum(plain)


@pytest.mark.parametrize("scheme", SUM_RATES)
def test_two_users_reach_the_published_sum_rates(scheme):
    scene = Scene(np.full((4, 1, 2), 2 + 0j), np.arange(1, 5)[:, None, None] * np.array([0, np.pi / 9]))
    problems = scene.problems(SUM_RATE, [(0, 1)] * (scheme == "rsma"))
    found = scene.solved(problems._replace(power_cap_w=np.full((4, 1), 100.0), price=np.zeros((4, 1))))
    assert found.rate_bps_hz.sum(axis=1) == pytest.approx(SUM_RATES[scheme], rel=2e-3)


def slow_objective(scene, problems):
    """Of all rows together, by the slow optimiser."""
    starts = (scene.matched(problems) @ scene.steering).transpose(0, 2, 1, 3)
    total = 0.0
    for row, channel in enumerate(scene.channel.transpose(0, 2, 1, 3)):
        one = take(problems, np.array([row]))
        total += solve_streams(with_beams(one, channel, optimise_beams(one, channel, [starts[row]]))).objective[0]
    return total


@each_utility
def test_the_slow_optimiser_finds_little_more(utility):
    scene = Scene.crowded(1, rows=2, users=3)
    problems = scene.problems(utility, [(0, 1, 2)], floor=0.5)
    assert value(scene.solved(problems)).sum() >= 0.98 * slow_objective(scene, problems) > 0


def test_streams_that_carry_only_a_low_floor_do_not_die_on_the_way():
    scene = Scene.crowded(6, rows=3, users=6)
    problems = scene.problems(SUM_RATE, floor=0.05)._replace(noise_w=np.full((3, 6), 0.01))
    found = scene.solved(problems)
    assert (found.rate_bps_hz < 0.051).any() and found.objective.sum() >= 0.98 * slow_objective(scene, problems)


@each_utility
@pytest.mark.parametrize("fixed_w", [np.nan, 6.0])
@settings(max_examples=2, derandomize=True, deadline=None)
@given(seed=st.integers(0, 2**32))
def test_neither_the_start_nor_fewer_streams_give_more(utility, fixed_w, seed):
    scene = Scene.crowded(seed)
    before = np.full(6, -np.inf)
    for shared in ([], [(0, 1, 2, 3)], [(0, 1, 2, 3), (0, 1), (2, 3)]):
        problems = scene.problems(utility, shared, floor=0.3)._replace(fixed_power_w=np.full(6, fixed_w))
        at_start = value(solve_streams(scene.posed(problems, scene.matched(problems))))
        found = value(scene.solved(problems))
        assert (found >= np.maximum(at_start, before) - 1e-5 * np.abs(found)).all()
        assert found.sum() > 1.01 * at_start.sum() > -np.inf and (found > 0).all()
        before = found


def test_floors_are_met_that_the_start_cannot_meet():
    scene = Scene.crowded(2)
    problems = scene.problems(EE, floor=1.5)
    assert not solve_streams(scene.posed(problems, scene.matched(problems))).feasible.any()
    assert scene.solved(problems).feasible.all()


def test_one_user_gets_every_members_cap_in_phase():
    scene = Scene.crowded(3, members=3, users=1)
    problems = scene.problems(MAX_MIN)
    problems.power_cap_w[:, 2] = 0.0
    amplitude = (np.abs(scene.coefficient[:, :, 0]) * np.sqrt(problems.power_cap_w)).sum(axis=1)
    assert scene.solved(problems).rate_bps_hz[:, 0] == pytest.approx(np.log2(1 + amplitude**2), rel=2e-3)


def test_a_demand_that_is_met_takes_the_least_power():
    """For one member, the least power is that of the dual uplink, which a fixed-point iteration finds."""
    scene = Scene.crowded(4, members=1, users=2)
    problems = scene.problems(DEMAND)._replace(price=np.zeros((6, 1)), power_cap_w=np.full((6, 1), 1e5))
    channel = scene.channel[:, 0]
    uplink_w = np.zeros((6, 2))
    for _ in range(300):
        heard = np.eye(ELEMENTS) + np.einsum("ru,rud,rue->rde", uplink_w, channel, channel.conj())
        uplink_w = (1 - 2**-2.5) / np.einsum("rud,rde,rue->ru", channel.conj(), np.linalg.inv(heard), channel).real
    assert scene.solved(problems).power_w.sum(axis=1) == pytest.approx(uplink_w.sum(axis=1), rel=0.01)


def test_beams_that_allow_for_the_errors_deliver_more_over_their_draws():
    scene = Scene.crowded(5, members=3)
    problems = scene.problems(SUM_RATE)._replace(noise_w=np.full((6, 4), 0.01))
    sigma_rad = 0.5
    power = np.abs(scene.coefficient) ** 2
    known = scene.moments._replace(
        mean=scene.coefficient * np.exp(-(sigma_rad**2) / 2),
        variance=power * (1 - np.exp(-(sigma_rad**2))),
        leakage=power * 0.002,
    )
    random = np.random.default_rng(0)
    phases = np.exp(1j * sigma_rad * random.normal(size=(200, *power.shape, 1)))
    elements = np.sqrt(0.001 * power)[..., None] * random.normal(size=(200, *power.shape, 2 * ELEMENTS)).view(complex)
    delivered = []
    for moments in (scene.moments, known):
        weight = wmmse_weights(problems, moments, scene.matched(problems))
        drawn = [scene.posed(problems, weight, channel) for channel in scene.channel * phases + elements]
        gain = np.array([one.gain for one in drawn])
        received_w = gain * solve_streams(drawn[0]._replace(gain=gain.mean(axis=0))).power_w[:, None, :]
        total_w = 0.01 + received_w.sum(axis=3)
        delivered.append(np.log2(total_w / (total_w - np.einsum("druu->dru", received_w))).mean(axis=0).sum())
    assert delivered[1] > 1.2 * delivered[0]


@each_utility
def test_awkward_rows_get_sound_beams_whatever_their_neighbours(utility):
    """With absent, deaf and coincident users, idle members, and caps, floors and prices of zero or of any size."""
    random = np.random.default_rng(utility)
    rows = 30
    strength = 10 ** random.uniform(-2, 3, (rows, 1, 1)) * (random.random((rows, 2, 3)) > 0.2)
    scene = Scene(strength * np.exp(7j * random.random((rows, 2, 3))), random.choice([0, 0.3, 2], (rows, 2, 3)))
    problems = scene.problems(utility, [(0, 1, 2)])
    problems.decoders[::4] = [[0, 0, 0], [1, 1, 1], [0, 1, 1], [0, 0, 1]]
    problems = problems._replace(
        decoders=problems.decoders & (random.random((rows, 1, 3)) > 0.2),
        min_rate_bps_hz=random.choice([0, 0, 1e-4, 1], (rows, 3)),
        demand_bps_hz=random.choice([0, 0.05, 10], (rows, 3)),
        v=random.choice([0, 1e-3, 20, 20], rows),
        price=random.choice([0, 0.2, -0.05, 10], (rows, 2)),
        power_cap_w=random.choice([0, 1e-6, 7, 7, 7], (rows, 2)),
        fixed_power_w=random.choice([np.nan, np.nan, np.nan, 5, 0], rows),
    )
    start = scene.matched(problems)
    weight = wmmse_weights(problems, scene.moments, start)
    found = value(solve_streams(scene.posed(problems, weight)))
    assert np.isfinite(weight).all() and (weight != start).any()
    assert (found >= value(solve_streams(scene.posed(problems, start))) - 1e-5 * np.abs(found)).all()
    assert (wmmse_weights(problems, scene.moments, start, threads=3) == weight).all()


def test_too_many_links_are_refused():
    scene = Scene.crowded(0, rows=1, members=5, users=60)
    problems = scene.problems(EE)
    with pytest.raises(orbitsim.InputError, match="5 satellites with 60 users"):
        wmmse_weights(problems, scene.moments, scene.matched(problems))
