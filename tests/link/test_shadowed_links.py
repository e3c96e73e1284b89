"""Shadowing many links at once gives each the value that it has alone."""

import numpy as np
import pytest

from orbitsim.base.kernel import kernel
from orbitsim.link.shadowed_links import ShadowedLinks, shadow_links
from orbitsim.link.shadowing import make_shadowing, shadowing_amplitude, standard_value, standard_values

ALONE = kernel(shadowing_amplitude)
TOGETHER = kernel(shadow_links)
STANDARD = kernel(standard_value)
SIDE_BY_SIDE = kernel(standard_values)


@pytest.mark.parametrize(("sigma_db", "correlation"), [(0.6, 0.95), (4.0, 0.5), (4.0, 0.0), (0.0, 0.95)])
def test_no_earlier_slot_or_key_leaves_a_trace(sigma_db, correlation):
    random = np.random.default_rng(1)
    model = make_shadowing(1, sigma_db, correlation, 1)
    links = ShadowedLinks.of(model, 19)
    links.key[:] = random.integers(2**40, 2**63, 19)
    slot = 500
    for step in random.choice([1, 1, 1, 0, -1, 7, 512], 300):
        slot += step
        changed = random.random(19) < 0.2
        links.key[changed] = random.integers(-(2**63), 2**63, changed.sum())
        TOGETHER(links, slot)
        assert links.amplitude.tolist() == [ALONE(model, 0, key, slot) for key in links.key]


@pytest.mark.parametrize("correlation", [0.0, 0.5, 0.95, 0.99999])
def test_values_without_a_memo_are_those_with_one(correlation):
    model = make_shadowing(3, 1.0, correlation, 1)
    keys = np.random.default_rng(0).integers(-(2**63), 2**63, 19)
    rows = np.empty((3, len(keys)))
    for slot in (0, 1, 2, 511, 512, 513, 123_456):
        SIDE_BY_SIDE(model, keys, slot, rows)
        assert rows[0].tolist() == [STANDARD(model, 0, key, slot) for key in keys]
