import numpy as np
import pytest
from numba import njit

from crewdb.support.vectors import BLOCK, clear, least_sum, lower


@njit
def all_three(lowered, cleared, source, at, start, count):
    lower(lowered, at, source, start, count, 0.25)
    least = least_sum(cleared, at, source, start, count)
    clear(cleared, at, count)
    return least


@pytest.mark.parametrize("count", [0, 1, BLOCK - 1, BLOCK, BLOCK + 1, 3 * BLOCK + 5])
def test_each_step_keeps_to_its_run(count):
    target, source = np.random.default_rng(count).normal(size=(2, 6 * BLOCK)).astype(np.float32)
    lowered, cleared = target.copy(), target.copy()
    least = all_three(lowered, cleared, source, 3, 7, count)

    run, offered = slice(3, 3 + count), source[7 : 7 + count]
    assert least == (target[run] + offered).min(initial=np.inf)
    target[run] = np.minimum(target[run], offered + np.float32(0.25))
    assert (lowered == target).all()
    target[run] = np.inf
    assert (cleared == target).all()
