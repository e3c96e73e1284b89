"""The estimator, transmitter and receiver that a scenario asks for. Most are imported on demand, to spare the start."""

from functools import partial

from orbitsim.plan.settle import Plan
from orbitsim.radio.estimators import Estimator, ScalarEstimator, SyntheticEstimator, VectorEstimator
from orbitsim.radio.receivers import Receiver, receive_as_coded
from orbitsim.radio.scalar_transmitter import ScalarTransmitter
from orbitsim.radio.transmitter import Transmitter
from orbitsim.scenario.link_realism import sends_schedules


def make_estimator(plan: Plan) -> Estimator:
    if not plan.streams:
        return ScalarEstimator(plan) if plan.constellation else SyntheticEstimator(plan)
    if not sends_schedules(plan.scenario):
        return VectorEstimator(plan)
    from orbitsim.radio.statistical_estimator import StatisticalEstimator

    return StatisticalEstimator(plan)


def make_transmitter(plan: Plan) -> Transmitter:
    interferes = plan.scenario.link.interference
    if sends_schedules(plan.scenario):
        from orbitsim.radio.interfering_schedules import InterferingSchedules
        from orbitsim.radio.schedule_transmitter import ScheduleTransmitter

        return InterferingSchedules(plan) if interferes else ScheduleTransmitter(plan)
    if not plan.streams:
        return ScalarTransmitter(plan)
    from orbitsim.radio.beam_transmitter import BeamTransmitter
    from orbitsim.radio.interfering import InterferingBeams

    return InterferingBeams(plan) if interferes else BeamTransmitter(plan)


def make_receiver(plan: Plan) -> Receiver:
    if not sends_schedules(plan.scenario):
        return partial(receive_as_coded, plan.scenario.link.noise_w)
    from orbitsim.radio.schedule_records import receive_schedule
    from orbitsim.radio.scoring import Scorer

    return partial(receive_schedule, Scorer(plan))
