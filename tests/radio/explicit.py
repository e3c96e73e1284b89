"""A run's slots with every steering vector and beam written out, element by element."""

import copy
from types import SimpleNamespace

import numpy as np
from scipy.special import j1

import orbitsim
from orbitsim.radio.beam_transmitter import BeamTransmitter
from tests.support import SMALL, simulate

BEAMS = {"link.channel": "beams", "time.duration": "1min", "link.design_points": 6}


def watched(monkeypatch, overrides, scenario=SMALL):
    """A run, and the inner state of each of its slots."""
    slots = []
    finish = BeamTransmitter._finish

    def watch(self, request, solution):
        sent = finish(self, request, solution)
        former = self._former
        view = request.view
        state = SimpleNamespace(
            channel=request.estimate.vectors,
            weight=former.beams.weight,
            expected_w=former.expected_w,
            member=view.member,
            position=view.orbits.position_km[:, view.t],
            normal=view.orbits.normal[:, view.t],
            sites=view.ground.users,
        )
        slots.append(copy.deepcopy(state))
        return sent

    with monkeypatch.context() as patch:
        patch.setattr(BeamTransmitter, "_finish", watch)
        return simulate(scenario, BEAMS | overrides), slots


def steering(slot, satellite, targets_km):
    position = slot.position[satellite]
    return orbitsim.steering_vector(position, np.cross(slot.normal[satellite], position), targets_km)


def aim_vectors(slot, region, member):
    """[user, element]"""
    aim, satellite = slot.channel.aim[region, member], slot.member[region, member]
    return steering(slot, satellite, slot.position[satellite] + 1e3 * np.column_stack([aim["x"], aim["y"], aim["z"]]))


def beams(slot, region):
    """[stream, member, element]"""
    members = np.flatnonzero(slot.member[region] >= 0)
    return np.stack([slot.weight[region, member] @ aim_vectors(slot, region, member) for member in members], axis=1)


def airy(size, axis, sight):
    x = (
        size
        * np.linalg.norm(np.cross(axis, sight), axis=-1)
        / np.linalg.norm(axis, axis=-1)
        / np.linalg.norm(sight, axis=-1)
    )
    return 2 * j1(np.maximum(x, 1e-30)) / np.maximum(x, 1e-30)
