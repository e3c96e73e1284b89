import copy
import pickle

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from hypothesis import given, settings
from hypothesis import strategies as st

import orbitsim
from orbitsim import Decision, InputError
from tests.support import SMALL, assert_same_data, check_run, quietly, simulate

BY_HAND = {
    "myopic": lambda members: Decision(),
    "lyapunov": lambda members: Decision(queue_wh=members.queue_wh),
    "lookahead": lambda members: Decision(floor_wh=members.survival_wh(), pace_w=members.pace_w()),
}
SHORT = {"time.duration": "10min", "output.block_slots": 7}
CITIES = {"time.duration": "3min", "service.regions.cities": 12, "output.detail": "full"}


@pytest.mark.parametrize(
    ("scenario", "overrides", "policy"),
    [
        ("paper-stressed", {}, "lyapunov"),
        ("paper-stressed", {}, "lookahead"),
        (SMALL, SHORT | {"constellation.elements": "iridium-next", "service.regions.count": 1}, "myopic"),
        (SMALL, SHORT | {"power.initial_wh": 23}, "lookahead"),
        ("starlink-cities", CITIES, "lyapunov"),
    ],
)
def test_stepping_gives_the_bits_of_a_run(scenario, overrides, policy):
    overrides = overrides | {"control.policy": policy}
    run = simulate(scenario, overrides)
    for decide in (BY_HAND[policy], lambda members: None):
        stepper = orbitsim.Stepper(scenario, overrides)
        while not stepper.done:
            members = stepper.observe()
            np.testing.assert_array_equal(stepper.step(decide(members)).rate_bps_hz, run["rate_bps_hz"][members.slot])
        assert_same_data(quietly(stepper.result), run)


def test_misuse_is_refused_and_loses_nothing():
    stepper = orbitsim.Stepper("paper-nominal", {"time.duration": "1min"})
    with pytest.raises(InputError, match="not reached its end"):
        stepper.result()
    for bad in (Decision(power_w=-1), Decision(queue_wh=np.nan), Decision(power_w=[1, 2]), 3):
        with pytest.raises(InputError, match="the policy"):
            stepper.step(bad)
    stepper.step(), stepper.step()
    with pytest.raises(InputError, match="has ended"):
        stepper.step()
    assert_same_data(stepper.result(), simulate("paper-nominal", {"time.duration": "1min"}))
    with pytest.raises(InputError, match="nothing to decide"):
        orbitsim.Stepper(SMALL, {"service.regions": []})


def test_a_policy_sees_gains_demand_and_the_last_slot():
    seen = []
    orbitsim.register_policy("watcher", lambda members: seen.append(members) or Decision(power_w=[3.0, np.nan]))
    regions = [{"lat_deg": 50, "lon_deg": lon, "demand_mbps": lon} for lon in (6, 30)]
    run = simulate(SMALL, SHORT | {"control.policy": "watcher", "service.regions": regions})
    power = run["common_power_w"] + run["private_power_w"].sum(axis=2)
    np.testing.assert_array_equal([members.gain for members in seen], run["gain"])
    np.testing.assert_array_equal([members.demand_mbps for members in seen], run["demand_mbps"])
    np.testing.assert_array_equal([members.last.power_w for members in seen], [[0, 0], *power[:-1]])
    np.testing.assert_allclose(power[:, 0], 3.0)
    assert (np.abs(power[:, 1] - 3) > 0.1).all()


class Averaging:
    def __init__(self):
        self.mean, self.calls = np.zeros(1), 0

    def __call__(self, members):
        self.mean, self.calls = 0.9 * self.mean + members.last.utility, self.calls + 1
        return Decision(power_w=2 + 0.2 * self.mean + self.calls % 3)

    def save_state(self):
        return {"mean": self.mean, "calls": self.calls}

    def load_state(self, state):
        self.mean, self.calls = state["mean"], state["calls"]


def test_a_policy_with_state_resumes_exactly(tmp_path):
    def stop(done, total):
        if done == 14:
            raise KeyboardInterrupt

    orbitsim.register_policy("averaging", Averaging())
    overrides = SHORT | {"control.policy": "averaging"}
    with pytest.raises(KeyboardInterrupt):
        orbitsim.run("paper-nominal", overrides, out=tmp_path, progress=stop)
    assert_same_data(
        simulate("paper-nominal", overrides, out=tmp_path, resume=True), simulate("paper-nominal", overrides)
    )


@pytest.mark.parametrize(
    ("scenario", "overrides", "more"),
    [("paper-stressed", {}, {}), (SMALL, SHORT, {"start_within": "2h"}), ("starlink-cities", CITIES, {})],
)
@pytest.mark.filterwarnings("error")
def test_gymnasiums_checker_passes(scenario, overrides, more):
    env = orbitsim.make_env(scenario, overrides, **more)
    assert isinstance(env, gymnasium.Env)
    check_env(env)


def episode(env, seed, actions):
    steps = [env.reset(seed=seed)[0]]
    for action in actions:
        observation, reward, terminated, truncated, _ = env.step(np.full(env.action_space.shape, action))
        assert observation in env.observation_space and not terminated
        steps.append(np.r_[observation, reward])
    assert truncated
    return np.concatenate(steps), quietly(env.unwrapped.result)


def test_a_seed_and_actions_repeat_an_episode_and_the_reward_is_the_utility():
    env, actions = orbitsim.make_env("paper-stressed", {"output.detail": "full"}), np.linspace(-0.8, -0.4, 96)
    (first, run), (other, _), (again, _) = (episode(env, seed, actions) for seed in (5, 6, 5))
    np.testing.assert_array_equal(first, again)
    assert not np.array_equal(first, other)
    np.testing.assert_array_equal(run["harvest_w"], simulate("paper-stressed", {"seed": 5})["harvest_w"])
    assert "not control.policy" in run.summary["warnings"][0]
    width = env.observation_space.shape[0]
    assert first[width:].reshape(96, -1)[:, -1].mean() == pytest.approx(run.summary["ee_mbit_per_j"])
    own = orbitsim.make_env("paper-stressed", reward=lambda members, outcome: -outcome.power_w[0], max_power_w=10)
    own.reset()
    assert own.step([0.0])[1] == pytest.approx(-5.0)


def test_a_seed_picks_the_start():
    env = orbitsim.make_env(SMALL, SHORT, start_within="1d")
    first, other, again = (env.reset(seed=seed)[1]["start"] for seed in (1, 2, 1))
    assert first == again != other and first.startswith("2026-05-20")


@settings(max_examples=10)
@given(
    st.lists(st.floats(-1, 1) | st.sampled_from([1.0, 1e9, np.inf]), min_size=20, max_size=20),
    st.sampled_from(["scalar", "beams"]),
)
def test_no_action_breaks_the_energy_cap(actions, channel):
    overrides = {
        "power": {"initial_wh": 22, "max_rf_w": "none", "harvest_error": "worst-case"},
        "link.channel": channel,
    }
    env = orbitsim.make_env(SMALL, SHORT | overrides | {"output.detail": "full"}, max_power_w=500)
    check_run(episode(env, 1, actions)[1])


def finish(stepper, decide=lambda stepper: None):
    while not stepper.done:
        stepper.step(decide(stepper))
    return quietly(stepper.result)


@pytest.mark.parametrize(
    "decide",
    [lambda stepper: stepper.decide() and stepper.decide() and None, lambda stepper: stepper.decide()],
    ids=["looked at", "passed on"],
)
def test_a_preview_changes_nothing(decide):
    orbitsim.register_policy("averaging", Averaging())
    overrides = SHORT | {"control.policy": "averaging"}
    assert_same_data(finish(orbitsim.Stepper("paper-nominal", overrides), decide), simulate("paper-nominal", overrides))


def test_what_was_observed_stays_as_it_was():
    def everything(members):
        values = [members.battery_wh, members.capacity_wh, members.queue_wh, members.gain, members.last.rate_bps_hz]
        return [*values, members.pace_w(), members.survival_wh(), members.forecast_w()]

    stepper = orbitsim.Stepper("paper-stressed", SHORT | {"power.calendar_fade": 0.5})
    stepper.step()
    members = stepper.observe()
    before = copy.deepcopy(everything(members))
    for _ in range(9):
        stepper.step().rate_bps_hz[:] = -1
        np.testing.assert_equal(everything(members), before)
    assert (finish(stepper)["rate_bps_hz"] >= 0).all()


def test_a_fixed_power_for_a_scheme_that_takes_none_is_refused_and_the_run_goes_on():
    orbitsim.register_scheme("silent", orbitsim.Allocation.empty)
    stepper = orbitsim.Stepper("paper-nominal", SHORT | {"control.scheme": "silent"})
    with pytest.raises(InputError, match="sets its own power"):
        stepper.step(Decision(power_w=3))
    assert finish(stepper).summary["slots"] == 20


COPIERS = pytest.mark.parametrize("copier", [copy.deepcopy, lambda one: pickle.loads(pickle.dumps(one))])


@COPIERS
@pytest.mark.parametrize("steps", [0, 3, 7, 9, 20])
def test_a_copy_of_a_stepper_goes_on_as_the_original_does(copier, steps):
    orbitsim.register_policy("averaging", Averaging())
    stepper = orbitsim.Stepper(SMALL, SHORT | {"control.policy": "averaging"})
    power_w = np.zeros(4)
    for step in range(steps):
        power_w += 0.4  # one array, changed in place
        stepper.step(Decision(power_w=power_w) if step % 2 else None)
    twin = copier(stepper)
    astray = copier(stepper)
    finish(astray, lambda stepper: Decision(power_w=0.0))
    assert_same_data(finish(twin), finish(stepper))


@COPIERS
def test_a_copy_of_an_environment_goes_on_as_the_original_does(copier):
    env = orbitsim.make_env(SMALL, SHORT, render_mode=None)
    env.reset(seed=3)
    for _ in range(9):
        env.step([-0.6] * 4)
    twin = copier(env)
    np.testing.assert_equal(twin.step([-0.5] * 4), env.step([-0.5] * 4))
    np.testing.assert_equal(twin.reset(), env.reset())


def test_environments_without_a_seed_differ():
    envs = gymnasium.vector.SyncVectorEnv([lambda: orbitsim.make_env("paper-stressed")] * 4)
    assert len({row.tobytes() for row in envs.reset()[0]}) == 4


def test_the_spec_makes_the_same_environment_again():
    env = orbitsim.make_env("paper-stressed", {"power.initial_wh": 33}, max_power_w=9)
    other = orbitsim.make_env("paper-nominal")
    stored = gymnasium.envs.registration.EnvSpec.from_json(env.spec.to_json())
    for again in (gymnasium.make(env.spec.id), gymnasium.make(stored), gymnasium.make(env.spec.id, render_mode=None)):
        np.testing.assert_array_equal(again.reset(seed=2)[0], env.reset(seed=2)[0])
    assert other.spec.id != env.spec.id


@pytest.mark.parametrize(("scenario", "users"), [("paper-stressed", 4), (SMALL, 4)])
def test_the_last_observation_shows_the_final_batteries(scenario, users):
    env = orbitsim.make_env(scenario, SHORT | {"output.detail": "full"})
    env.reset(seed=1)
    for _ in range(20):
        observation, *_ = env.step(np.full(env.action_space.shape, -0.5))
    run = quietly(env.unwrapped.result)
    final_wh = run["final_battery_wh"][np.searchsorted(run["satellite"], run["cluster"][-1, 0])]
    np.testing.assert_allclose(observation[5 + users + 1 :: 6][:3], (final_wh - 20) / 80, atol=1e-6)
    assert observation[0] == 1
