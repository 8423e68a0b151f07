"""The relaxation against its definition, and the shapes that it finds."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from morphlib import granulometry, wiener
from morphlib.footprints import offsets, square
from morphlib.recognition import Template, locate, relax, relaxation_steps
from tests import reference

PICTURE = np.zeros((19, 21), bool)
PICTURE[:3, :3] = PICTURE[1:6, 16:] = PICTURE[12:, 5:12] = True
TEMPLATE = Template(PICTURE, tolerance=2)
BASIS = wiener.squares([1, 3, 5, 7, 9])


def stamp(image, part, origin):
    image[tuple((offsets(part) + origin).T)] = True


def scene(*placed, shape=(120, 140)):
    image = np.zeros(shape, bool)
    for part, origin in placed:
        stamp(image, TEMPLATE.parts[part], origin)
    return image


def whole(origin):
    return [(part, origin) for part in range(3)]


@given(st.integers(0, 10**6), st.integers(0, 3), st.sampled_from([0, 0.02, 0.5]))
def test_a_true_configuration_is_never_lost(seed, tolerance, density):
    rng = np.random.default_rng(seed)
    picture = rng.random((7, 10)) < 0.3
    picture[:, 4], picture[0, 0], picture[-1, -1] = False, True, True
    template = Template(picture, tolerance)
    truth = np.zeros((len(template.parts), 7 + tolerance, 10 + tolerance), bool)
    for image, part in zip(truth, template.parts, strict=True):
        stamp(image, part, rng.integers(0, tolerance + 1, 2) + (3, 5))
    assert relax(truth | (rng.random(truth.shape) < density), template)[truth].all()


@given(arrays(bool, (3, 14), fill=st.nothing()), st.integers(0, 1))
def test_each_round_matches_the_definition(candidates, tolerance):
    template = Template([1, 0, 1, 1, 1, 0, 0, 1], tolerance)
    steps = list(relaxation_steps(candidates, template))
    assert np.array_equal(steps[0], candidates)
    assert np.array_equal(steps[-1], relax(candidates, template))
    for before, after in itertools.pairwise([*steps, steps[-1]]):
        expected = before.copy()
        for i, j in itertools.permutations(range(3), 2):
            expected[i] &= reference.sequence(before[j], template.relations[i, j], "d")
        assert np.array_equal(after, expected)


def test_lone_parts_pairs_and_clutter_are_removed():
    truth = scene(*whole((20, 20)))
    image = truth | scene((0, (60, 20)), (1, (20, 70)), (2, (95, 30)), (0, (70, 90)), (2, (70, 90)))
    image[100:109, 100:109] = image[50, 50] = True
    candidates = TEMPLATE.candidates(image, BASIS)
    assert candidates.sum(axis=(1, 2)).tolist() == [3 * 9, 2 * 25, 3 * 49]
    assert np.array_equal(relax(candidates, TEMPLATE).any(axis=0), truth)
    assert np.allclose(locate(candidates, TEMPLATE), [[20, 20]])


def test_a_loss_of_support_spreads():
    candidates = np.zeros((3, 20), bool)
    candidates[0, 5] = candidates[1, 9] = candidates[2, 10] = True
    steps = relaxation_steps(candidates, Template([1, 0, 0, 1, 0, 0, 1], 1))
    assert [step.sum() for step in steps] == [3, 1, 0]


@pytest.mark.parametrize(("shift", "count"), [(0, 1), (2, 1), (-2, 1), (9, 0)])
def test_the_tolerance(shift, count):
    image = scene((0, (50, 50)), (1, (50, 50)), (2, (50 + shift, 50)))
    found = locate(TEMPLATE.candidates(image, BASIS), TEMPLATE)
    assert found.shape == (count, 2)
    assert np.allclose(found, [50 + shift / 3, 50])


def test_every_two_votes_must_agree_and_a_region_serves_once():
    template = Template(np.isin(np.arange(41), [0, 20, 40]), 2)
    candidates = np.zeros((3, 70), bool)
    candidates[0, [8, 10, 12]] = candidates[1, 28] = candidates[2, [48, 52]] = True
    assert locate(candidates, template).tolist() == [[28]]


@given(st.integers(0, 10**6), st.integers(0, 4))
def test_a_shape_is_found_exactly_when_some_votes_agree(seed, tolerance):
    template = Template(np.isin(np.arange(31), [0, 10, 20, 30]), tolerance)
    votes = np.sort(np.random.default_rng(seed).choice(8, (4, 2)) * 2, axis=1)
    candidates = np.zeros((4, 50), bool)
    for part, places in enumerate(votes):
        candidates[part, places + 10 * part] = True
    groups = [g for g in itertools.product(*votes) if np.ptp(g) <= tolerance]
    found = locate(candidates, template)
    assert bool(len(found)) == bool(groups)
    assert set(found.ravel()) <= {np.mean(g) + 15 for g in groups}


def test_many_parts_with_many_choices_are_not_searched_in_every_combination():
    template = Template(np.arange(30 * 20) % 20 == 0, 8)
    candidates = np.zeros((30, 640), bool)
    for part in range(30):
        candidates[part, 20 * part + np.arange(0, 9, 2)] = True
    candidates[-1, 20 * 29 + 1 :] = False  # the last part can serve only one shape
    assert len(locate(candidates, template)) == 1


@pytest.mark.parametrize("family", [BASIS, granulometry.Structural(square(3))])
def test_several_shapes_are_located(family):
    origins = [(15, 16), (30, 100), (90, 60)]
    image = scene(*(placed for origin in origins for placed in whole(origin)))
    assert np.allclose(locate(TEMPLATE.candidates(image, family), TEMPLATE), origins)


def test_parts_far_apart_in_a_volume():
    picture = np.zeros((3, 3, 401), bool)
    picture[0, 0, 0] = picture[1:, 1:, -2:] = True
    template = Template(picture)
    candidates = template.candidates(np.pad(picture, 4), wiener.squares([1, 2], ndim=3))
    assert np.allclose(locate(candidates, template), [[5, 5, 204]])
    assert not relax(candidates[:, :, :, :50], template).any()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Template(square(3)), "2 to 32 separate parts, but image has 1"),
        (lambda: Template(PICTURE, -1), "tolerance"),
        (lambda: TEMPLATE.candidates(PICTURE, [square(1)]), "granulometry"),
        (lambda: TEMPLATE.candidates(PICTURE, granulometry.Pyramid()), "when a shape moves"),
        (lambda: Template([1, 0, 1]).candidates(PICTURE, BASIS), r"1-D.*shape \(19, 21\)"),
        (lambda: relax(PICTURE, TEMPLATE), "3 images in 2-D"),
        (lambda: locate(TEMPLATE.parts, PICTURE), "must be a Template"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
