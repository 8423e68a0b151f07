"""The hole spectrum of an A4 page at 300 dots to the inch."""

import numpy as np
from scipy import ndimage

from morphlib import footprints, holes
from tests.benchmarks.harness import Case

SHAPES = [np.ones((h, w), bool) for h in (1, 2, 3) for w in (1, 2, 4)] + [footprints.disk(2)]


def page(count):
    return holes.conforming_noise(np.ones((3508, 2480), bool), SHAPES, [count // 10] * 10, rng=0)


def cases():
    few, many = page(5_000), page(50_000)
    gaps = ~many
    yield Case(
        "Hole spectrum, 2480×3508, 50,000 holes",
        lambda: holes.hole_spectrum(many),
        "ndimage.label alone",
        lambda: ndimage.label(gaps, np.ones((3, 3))),
        target=0.2,
        copy=many.copy,
        agree=lambda ours, theirs: (
            ours.amplitudes.sum() == theirs[1]
            and np.array_equal(ours.reconstruct(), theirs[0] == 0)
        ),
    )
    yield Case(
        "Hole spectrum, the same page",
        lambda: holes.hole_spectrum(many),
        "ten pages of 5,000 holes",
        lambda: [holes.hole_spectrum(few) for _ in range(10)],
        target=1,
        agree=lambda ours, parts: np.array_equal(ours.amplitudes, sum(p.amplitudes for p in parts)),
    )
