"""Simulated materials, as masks or as labelled particles, for `coverage` and the tests."""

import math
from functools import partial

import numba
import numpy as np
from scipy import ndimage


def uniform(low, high):
    return lambda rng, n: rng.uniform(low, high, n)


def lognormal(median, sigma):
    return lambda rng, n: median * np.exp(sigma * rng.normal(size=n).clip(-3.5, 3.5))


def ellipsoid(centre, radii, shape):
    """The box that holds it, cut to the field, and its pixels in that box."""
    box = tuple(
        slice(max(0, math.ceil(c - r)), min(n, int(c + r) + 1))
        for c, r, n in zip(centre, radii, shape, strict=True)
    )
    axes = zip(np.ogrid[box], centre, radii, strict=True)
    return box, sum(((x - c) / r) ** 2 for x, c, r in axes) <= 1


def draw_radii(radius, content, ndim, rng):
    """Radii of balls that together have about this content."""
    each = np.mean(radius(rng, 10000) ** ndim) * {2: np.pi, 3: 4 * np.pi / 3}[ndim]
    return radius(rng, rng.poisson(content / each))


def boolean(shape, rng, *, radius, cover, spacing=1, pores=False):
    """Balls at Poisson points, free to overlap, or the space between them."""
    field, steps = np.zeros(shape, bool), np.broadcast_to(spacing, len(shape))
    for r in draw_radii(radius, -np.log(1 - cover) * field.size * steps.prod(), field.ndim, rng):
        place(np.atleast_3d(field), rng.random(field.ndim) * shape, r / steps, True, overlap=True)
    return ~field if pores else field


def blobs(shape, rng, *, sigma, level):
    """Where smoothed white noise is high."""
    field = ndimage.gaussian_filter(rng.standard_normal(shape, np.float32), sigma, mode="wrap")
    return field > level * field.std()


def packed(shape, rng, *, radius, cover, spacing=1, stretch=1, flocks=0):
    """Labelled particles that do not overlap, dropped at random from the largest down.

    With `flocks`, each run of that many particles of like size falls around one point.
    """
    field, steps = np.zeros(shape, np.int32), np.broadcast_to(spacing, len(shape))
    radii = np.sort(draw_radii(radius, cover * field.size * steps.prod(), field.ndim, rng))[::-1]
    form = np.array([stretch**-0.5, stretch**0.5, 1])[: field.ndim]
    drop(np.atleast_3d(field), radii, radii[:, None] / steps * form, flocks, rng)
    return field


@numba.njit
def drop(field, radii, axes, flocks, rng):
    """Try up to 100 places for each particle. Most of a report's time would go here."""
    sides = np.array(field.shape)[: axes.shape[1]]
    for k, r in enumerate(radii):
        if flocks and k % flocks == 0:
            home = rng.random(sides.size) * sides
        for attempt in range(100):
            centre = rng.random(sides.size) * sides
            if flocks:
                centre = (home + rng.normal(0, r * (1 + attempt / 10), sides.size)) % sides
            if place(field, centre, axes[k], k + 1):
                break


@numba.njit
def place(field, centre, radii, label, overlap=False):
    """Paint the `ellipsoid`, if all its pixels are free or it may overlap."""
    if centre.size == 2:
        centre, radii = np.append(centre, 0.0), np.append(radii, 1.0)
    low = np.maximum(0, np.ceil(centre - radii)).astype(np.int64)
    high = (centre + radii).astype(np.int64) + 1
    box = field[low[0] : high[0], low[1] : high[1], low[2] : high[2]]
    for paint in False, True:
        for index in np.ndindex(box.shape):
            distance = 0.0
            for axis in range(3):
                distance += ((low[axis] + index[axis] - centre[axis]) / radii[axis]) ** 2
            if distance <= 1 and paint:
                box[index] = label
            elif distance <= 1 and box[index] and not overlap:
                return False
    return True


def gamma(mean, shape):
    return lambda rng, n: rng.gamma(shape, mean / shape, n).clip(1.5)


def weibull(scale, shape):
    return lambda rng, n: (scale * rng.weibull(shape, n)).clip(1.5)


def power_law(least, most, power):
    """The number of radii above r falls as r ** -power, as among the fragments of crushed rock."""
    return lambda rng, n: rng.uniform(most**-power, least**-power, n) ** (-1 / power)


def blend(first, second, share):
    return lambda rng, n: np.where(rng.random(n) < share, first(rng, n), second(rng, n))


def graded(shape, rng, *, radius, cover, reach):
    """Labelled discs whose sizes follow a smooth random field, so that neighbours are alike."""
    trend = ndimage.gaussian_filter(rng.standard_normal(shape, np.float32), reach, mode="wrap")
    trend, field = np.exp(0.2 * trend / trend.std()), np.zeros(shape, np.int32)
    for k, r in enumerate(draw_radii(radius, cover * field.size, 2, rng)):
        centre = rng.uniform(0, shape)
        box, ball = ellipsoid(centre, [r * trend[tuple(centre.astype(int))]] * 2, shape)
        if not field[box][ball].any():
            field[box][ball] = k + 1
    return field


def voronoi(shape, rng, *, area):
    """The labelled Voronoi cells of Poisson points, which fill the plane."""
    labels = ndimage.label(rng.random(shape) < 1 / area)[0]
    nearest = ndimage.distance_transform_edt(labels == 0, None, False, True)
    return labels[tuple(nearest)]


# name: the model, the spacing, and the weights (None for thickness)
BOTH = ["area", "number"]
ALL = [None, *BOTH]
MODELS = {
    "Boolean discs": (partial(boolean, radius=uniform(4, 14), cover=0.4), (1, 1), [None]),
    "their pores": (partial(boolean, radius=uniform(4, 14), cover=0.5, pores=True), (1, 1), [None]),
    "smoothed noise": (partial(blobs, sigma=3, level=0.3), (1, 1), [None]),
    "skewed discs": (partial(packed, radius=lognormal(5, 0.35), cover=0.3), (1, 1), ALL),
    "even discs": (partial(packed, radius=uniform(4, 14), cover=0.3), (1, 1), BOTH),
    "ellipses": (partial(packed, radius=lognormal(5, 0.5), cover=0.35, stretch=2), (1, 1), BOTH),
    "flocks": (partial(packed, radius=uniform(3, 9), cover=0.3, flocks=3), (1, 1), BOTH),
    "3-D pores": (partial(boolean, radius=uniform(3, 6), cover=0.7, pores=True), (1, 1, 1), [None]),
    "3-D balls": (
        partial(packed, radius=lognormal(3, 0.25), cover=0.15, spacing=(2, 1, 1)),
        (2, 1, 1),
        ALL,
    ),
    # The models below played no part in choosing the intervals of a thickness.
    "gamma discs": (partial(packed, radius=gamma(6, 8), cover=0.25), (1, 1), ALL),
    "graded discs": (partial(graded, radius=lognormal(6, 0.2), cover=0.7, reach=8), (1, 1), BOTH),
    "Voronoi cells": (partial(voronoi, area=200), (1, 1), BOTH),
    "streaks": (partial(blobs, sigma=(2.5, 6), level=0), (1, 1), [None]),
    "3-D noise": (partial(blobs, sigma=2, level=0.5), (1, 1, 1), [None]),
    # Nor did these in choosing those of particles.
    "Weibull discs": (partial(packed, radius=weibull(8, 3), cover=0.3), (1, 1), BOTH),
    "two powders": (
        partial(packed, radius=blend(lognormal(4, 0.2), lognormal(8, 0.2), 0.7), cover=0.3),
        (1, 1),
        BOTH,
    ),
    # These have few large particles, and played no part in the rule for cut ones on the curve.
    "wide discs": (partial(packed, radius=lognormal(4, 0.6), cover=0.35), (1, 1), BOTH),
    "sparse discs": (partial(packed, radius=lognormal(5, 0.4), cover=0.15), (1, 1), BOTH),
    "wide balls": (partial(packed, radius=lognormal(2, 0.4), cover=0.15), (1, 1, 1), BOTH),
    # These spread wider still. They shaped the warning, and a mean thickness's interval.
    "wider discs": (partial(packed, radius=lognormal(3, 0.8), cover=0.3), (1, 1), ALL),
    "exponential discs": (partial(packed, radius=gamma(4, 1), cover=0.3), (1, 1), ALL),
    "fragments": (partial(packed, radius=power_law(2, 25, 2.5), cover=0.3), (1, 1), ALL),
    "rare giants": (
        partial(packed, radius=blend(lognormal(3, 0.2), lognormal(12, 0.2), 0.97), cover=0.3),
        (1, 1),
        ALL,
    ),
    "wide Boolean discs": (partial(boolean, radius=lognormal(4, 0.6), cover=0.4), (1, 1), [None]),
    # These shaped the definition of a width, and how particles are put into blocks.
    "wider balls": (partial(packed, radius=lognormal(1.5, 0.6), cover=0.15), (1, 1, 1), BOTH),
    "wide ellipses": (partial(packed, radius=lognormal(3, 0.7), cover=0.3, stretch=2), (1, 1), ALL),
    "coarse fragments": (partial(packed, radius=power_law(2, 20, 1.8), cover=0.35), (1, 1), ALL),
    "rare boulders": (
        partial(packed, radius=blend(uniform(2, 5), uniform(10, 16), 0.985), cover=0.25),
        (1, 1),
        ALL,
    ),
    "wide pores": (
        partial(boolean, radius=lognormal(4, 0.6), cover=0.55, pores=True),
        (1, 1),
        [None],
    ),
    # The first two of these shaped the interval of a thickness's quantile, and nothing else.
    "rods": (partial(packed, radius=lognormal(6, 0.3), cover=0.2, stretch=4), (1, 1), ALL),
    "pebbles in sand": (
        partial(packed, radius=blend(gamma(4, 10), gamma(12, 20), 0.95), cover=0.35),
        (1, 1),
        ALL,
    ),
    "milled powder": (partial(packed, radius=weibull(5, 1.5), cover=0.3), (1, 1), ALL),
    "Boolean balls": (partial(boolean, radius=lognormal(2.5, 0.3), cover=0.3), (1, 1, 1), [None]),
    "two sizes of ball": (
        partial(packed, radius=blend(uniform(1.5, 2.5), uniform(4, 6), 0.95), cover=0.2),
        (1, 1, 1),
        BOTH,
    ),
}
