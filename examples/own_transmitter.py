"""A transmitter of your own: users take turns in pairs, on zero-forcing beams, beside scheduled SDMA."""

import numpy as np

import orbitsim


def in_pairs(link: orbitsim.Downlink) -> list[orbitsim.StreamGroup]:
    users = len(link.users)
    pairs = [np.arange(users)[first : first + 2] for first in range(0, users, 2)]
    groups = []
    for pair in pairs:
        stacked = link.channel[pair].reshape(len(pair), -1)  # one long vector for each user
        beams = np.linalg.pinv(stacked.conj()).T.reshape(link.channel[pair].shape)
        shares = (abs(beams) ** 2).sum(axis=2)  # of each beam's power, by member
        load = (shares / shares.sum(axis=1, keepdims=True)).mean(axis=0)
        total_w = min(link.total_w, *(np.minimum(link.peak_w, link.cap_w) / load))
        power_w = np.full(len(pair), total_w / len(pair))
        groups.append(orbitsim.StreamGroup(beams, power_w, np.eye(users)[pair], time_share=1 / len(pairs)))
    return groups


orbitsim.register_transmitter("in-pairs", in_pairs)

settings = {"time.duration": "1min", "link.knowledge": "estimate", "service.regions.count": 20}
settings |= {"control.fixed_power_w": 6}
for scheme in ({"control.scheme": "in-pairs"}, {"control.scheme": "sdma", "control.scheduling": True}):
    summary = orbitsim.run("starlink-beams", settings | scheme).summary
    print(f"{scheme['control.scheme']:9} {summary['ee_mbit_per_j']:.3f} Mbit/J")
