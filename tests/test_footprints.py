import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skimage import morphology

from morphlib import footprints as fp
from tests import strategies

any_footprint = st.integers(1, 3).flatmap(strategies.footprints)


def points(footprint):
    return set(map(tuple, fp.offsets(footprint).tolist()))


@pytest.mark.parametrize("radius", [0, 1, 2, 7])
def test_shapes_equal_scikit_image(radius):
    assert np.array_equal(fp.disk(radius), morphology.disk(radius))
    assert np.array_equal(fp.diamond(radius), morphology.diamond(radius))
    assert np.array_equal(fp.disk(radius, ndim=3), morphology.ball(radius))


def test_octagon_multiples():
    assert [fp.scale(fp.octagon(), n).sum() for n in range(1, 6)] == [21, 69, 145, 249, 381]


@given(any_footprint)
def test_reflection_negates_the_offsets(b):
    assert points(fp.reflect(b)) == {tuple(-x for x in p) for p in points(b)}


@given(any_footprint)
def test_offsets_round_trip(b):
    assert points(fp.from_offsets(fp.offsets(b))) == points(b)


@given(st.integers(1, 2).flatmap(lambda ndim: strategies.footprints(ndim, 3)), st.integers(0, 14))
def test_scale_is_a_repeated_sum(b, n):
    expected = {(0,) * b.ndim}
    for _ in range(n):
        expected = {tuple(np.add(p, q)) for p, q in itertools.product(expected, points(b))}
    assert points(fp.scale(b, n)) == expected


@pytest.mark.parametrize("length", [1, 2, 5, 6])
def test_lines(length):
    assert np.array_equal(fp.line(length, 0), np.ones((1, length)))
    assert np.array_equal(fp.line(length, 90), np.ones((length, 1)))
    for angle in range(-180, 360, 15):
        line = fp.offsets(fp.line(length, angle))
        normal = [np.cos(np.radians(angle)), np.sin(np.radians(angle))]
        assert len(line) == length and [0, 0] in line.tolist()
        assert np.abs(line @ normal).max() <= 0.5


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fp.square(0), "width must be at least 1"),
        (lambda: fp.square(2.5), "width must be an integer"),
        (lambda: fp.disk(-1), "radius must be at least 0"),
        (lambda: fp.disk(1, ndim=4), "ndim must be 1, 2 or 3"),
        (lambda: fp.line(3, np.nan), "angle is NaN"),
        (lambda: fp.scale(fp.square(3), -1), "n must be at least 0"),
        (lambda: fp.scale(fp.square(3), 10**6), "too large"),
        (lambda: fp.from_offsets([[0.5, 1]]), "integers"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
