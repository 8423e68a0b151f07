"""The sampler of open sets, against lists of them."""

from collections import Counter

import numpy as np
import pytest
from scipy import stats

from morphlib import footprints, multiframe
from tests import reference
from tests.multiframe.reference import open_sets


@pytest.mark.parametrize(
    ("shape", "footprint"),
    [
        ((8,), [1, 1, 1]),
        ((6,), [0, 0, 1, 0, 1]),
        ((2,), [1]),
        ((3, 4), np.ones((2, 2))),
        ((3, 3), [[1, 1], [1, 0]]),
        ((6, 6), footprints.octagon()),
        ((2, 2, 3), np.ones((2, 1, 2))),
    ],
)
def test_samples_are_uniform(shape, footprint):
    rng, listed = np.random.default_rng(0), open_sets(shape, footprint)
    counts = Counter(
        multiframe.sample_prior(shape, footprint, sweeps=100, rng=rng).tobytes()
        for _ in range(max(400, 40 * len(listed)))
    )
    assert set(counts) == {image.tobytes() for image in listed}
    assert stats.chisquare(list(counts.values())).pvalue > 1e-3


def test_empty_and_full_starts_meet_at_open_sets():
    mask, shape = footprints.octagon(), (64, 64)
    ends = [
        multiframe.sample_prior(shape, mask, sweeps=200, initial=np.full(shape, full), rng=0)
        for full in (False, True)
    ]
    assert ends[0].mean() == pytest.approx(ends[1].mean(), abs=0.05)
    for image in ends:
        assert np.array_equal(reference.sequence(image, mask, "ed", "background"), image)


def test_start_and_seed():
    start = np.array([1, 0, 1, 1, 0], bool)
    assert multiframe.sample_prior(5, [1, 1], sweeps=0, initial=start).tolist() == [0, 0, 1, 1, 0]
    assert start.tolist() == [1, 0, 1, 1, 0]
    a, b, c = (multiframe.sample_prior(99, [1, 1], sweeps=9, rng=seed) for seed in (0, 0, 1))
    assert np.array_equal(a, b) and not np.array_equal(a, c)


def test_bad_input():
    with pytest.raises(ValueError, match="does not fit"):
        multiframe.sample_prior((4, 9), footprints.octagon(), sweeps=1)
    with pytest.raises(ValueError, match="initial must have shape"):
        multiframe.sample_prior(5, [1, 1], sweeps=1, initial=[1, 1])
    with pytest.raises(ValueError, match="sweeps must be at least 0"):
        multiframe.sample_prior(5, [1, 1], sweeps=-1)
