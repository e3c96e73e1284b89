"""Shadowing many links at once gives each the value that it has alone."""

import numpy as np
import pytest

from orbitsim.base.kernel import kernel
from orbitsim.link.shadowed_links import ShadowedLinks, shadow_links
from orbitsim.link.shadowing import make_shadowing, shadowing_amplitude

ALONE = kernel(shadowing_amplitude)
TOGETHER = kernel(shadow_links)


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
