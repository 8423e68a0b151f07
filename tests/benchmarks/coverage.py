"""How often the 95% intervals of `morphlib.measure` hold the truth, and the bias left by the edge.

Each model is drawn on large fields, which are cut into windows. The truth is the distribution over
all the windows together, with every size read from the uncut field. Edge bias compares the mean
estimate with the mean of the same statistic from those uncut sizes, window by window. A quantile of
a few dozen objects is biased even without an edge, and the more so the fewer they are. So the bias
of the curve is given too: the same comparison, with the curves averaged before they are read.
"""

import itertools
import math
import warnings
from functools import partial

import numpy as np
from scipy import ndimage
from scipy.special import ndtri

from morphlib import measure

STATISTICS = ["mean", 0.1, 0.5, 0.9]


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
        box, ball = ellipsoid(rng.uniform(0, shape), r / steps, shape)
        field[box] |= ball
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
    for k, r in enumerate(radii):
        if flocks and k % flocks == 0:
            home = rng.uniform(0, shape)
        for attempt in range(100):
            centre = rng.uniform(0, shape)
            if flocks:
                centre = (home + rng.normal(0, r * (1 + attempt / 10), field.ndim)) % shape
            axes = r / steps * np.array([stretch**-0.5, stretch**0.5, 1])[: field.ndim]
            box, ball = ellipsoid(centre, axes, shape)
            if not field[box][ball].any():
                field[box][ball] = k + 1
                break
    return field


def gamma(mean, shape):
    return lambda rng, n: rng.gamma(shape, mean / shape, n).clip(1.5)


def weibull(scale, shape):
    return lambda rng, n: (scale * rng.weibull(shape, n)).clip(1.5)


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
MODELS = {
    "Boolean discs": (partial(boolean, radius=uniform(4, 14), cover=0.4), (1, 1), [None]),
    "their pores": (partial(boolean, radius=uniform(4, 14), cover=0.5, pores=True), (1, 1), [None]),
    "smoothed noise": (partial(blobs, sigma=3, level=0.3), (1, 1), [None]),
    "skewed discs": (partial(packed, radius=lognormal(5, 0.35), cover=0.3), (1, 1), [None, *BOTH]),
    "even discs": (partial(packed, radius=uniform(4, 14), cover=0.3), (1, 1), BOTH),
    "ellipses": (partial(packed, radius=lognormal(5, 0.5), cover=0.35, stretch=2), (1, 1), BOTH),
    "flocks": (partial(packed, radius=uniform(3, 9), cover=0.3, flocks=3), (1, 1), BOTH),
    "3-D pores": (partial(boolean, radius=uniform(3, 6), cover=0.7, pores=True), (1, 1, 1), [None]),
    "3-D balls": (
        partial(packed, radius=lognormal(3, 0.25), cover=0.15, spacing=(2, 1, 1)),
        (2, 1, 1),
        [None, *BOTH],
    ),
    # The models below played no part in choosing the intervals of a thickness.
    "gamma discs": (partial(packed, radius=gamma(6, 8), cover=0.25), (1, 1), [None, *BOTH]),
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
}


def uncut(field, spacing, weight):
    """A function from a box to the true sizes in it, and their weights."""
    if weight is None:
        thickness = measure.local_thickness(field > 0, spacing=spacing)
        return lambda box: np.unique(thickness[box][field[box] > 0], return_counts=True)
    pixels = np.bincount(field.ravel())[1:]
    boxes = [box for box in ndimage.find_objects(field) if box]
    centres = np.array([[(side.start + side.stop) // 2 for side in box] for box in boxes])
    pixels = pixels[pixels > 0]
    sizes = (pixels * np.prod(spacing) * 2 * field.ndim / np.pi) ** (1 / field.ndim)

    def inside(box):
        held = ((centres >= [s.start for s in box]) & (centres < [s.stop for s in box])).all(1)
        return sizes[held], pixels[held] if weight == "area" else np.ones(held.sum())

    return inside


def summary(sizes, weights, spread):
    """The mean, D10, D50 and D90, with each size spread evenly over a width of `spread`."""
    sizes, column = np.unique(sizes.astype(float), return_inverse=True)
    shares = np.bincount(column, weights) / np.sum(weights)
    fine = (sizes[:, None] + spread * np.linspace(-0.495, 0.495, 100)).ravel()
    order = np.argsort(fine)
    below = np.repeat(shares / 100, 100)[order].cumsum()
    return np.array([shares @ sizes, *fine[order][np.searchsorted(below, STATISTICS[1:])]])


def particle_summary(sizes, weights, spacing):
    """The same for single particles, by the rule in the docstring of `Distribution.quantile`."""
    order, ndim = np.argsort(sizes), len(spacing)
    sizes, shares = sizes[order], weights[order] / weights.sum()
    _, first, column, ties = np.unique(sizes, True, True, True)
    rounding = (np.arange(sizes.size) - first[column] + 0.5) / ties[column] - 0.5
    logs = np.log(sizes**ndim + rounding * np.prod(spacing) * 2 * ndim / np.pi) / ndim
    scores = ndtri(shares.cumsum() - shares / 2)
    return np.array([shares @ sizes, *np.exp(np.interp(ndtri(STATISTICS[1:]), scores, logs))])


def windows(name, weight, widths, count, rng):
    """Windows that are `widths` mean diameters across, each with its true sizes and weights."""
    model, spacing, _ = MODELS[name]
    spacing, flat = np.array(spacing), len(spacing) == 2
    pilot = model(tuple((1500 if flat else 150) // spacing), rng)
    sizes, weights = uncut(pilot, spacing, weight)(tuple(slice(20, n - 20) for n in pilot.shape))
    width = np.average(sizes, weights=weights)
    sides = np.ceil(widths * width / spacing).astype(int)
    rim = np.ceil(5 * width / spacing).astype(int)
    across = max(1, int((2000 if flat else 280) / (widths * width)))
    while True:
        field = model(tuple(across * sides + 2 * rim), rng)
        truth = uncut(field, spacing, weight)
        for index in itertools.product(range(across), repeat=field.ndim):
            box = tuple(map(slice, rim + index * sides, rim + index * sides + sides))
            yield field[box], *truth(box)
            if (count := count - 1) == 0:
                return


def estimate(window, spacing, weight):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the window is too small")
        if weight is None:
            return measure.thickness_distribution(window > 0, spacing=spacing)
        return measure.particle_distribution(window, spacing=spacing, weight=weight)


def trial(name, weight, widths, count, seed):
    """For each statistic: the coverage, the median margin, and the three biases."""
    spacing = MODELS[name][1]
    spread = min(spacing) if weight is None else 0
    estimates, intervals, curves, truths = [], [], [], []
    for window, *truth in windows(name, weight, widths, count, np.random.default_rng(seed)):
        found = estimate(window, spacing, weight)
        estimates.append([found.mean, *found.quantile(STATISTICS[1:])])
        intervals.append([found.interval(statistic) for statistic in STATISTICS])
        curves.append((found.sizes, found.shares))
        truths.append(truth)

    plain = partial(summary, spread=spread)
    read = partial(particle_summary, spacing=spacing) if weight else plain

    def pooled(parts, read=plain):
        return read(*map(np.concatenate, zip(*parts, strict=True)))

    truth, typical = pooled(truths, read), np.mean(estimates, 0)
    low, high = np.moveaxis(intervals, -1, 0)
    slack = 1e-3  # the truth's quantiles lie on a grid
    return {
        "Coverage": ((low <= truth + slack) & (truth - slack <= high)).mean(axis=0),
        "Margin": np.median(high - low, axis=0) / 2 / truth,
        "Edge bias of the curve": pooled(curves) / pooled([(s, w / w.sum()) for s, w in truths])
        - 1,
        "Edge bias": typical / np.mean([read(*each) for each in truths], axis=0) - 1,
        "Whole bias": typical / truth - 1,
    }


def report(word="", widths="10", count="1000"):
    print(
        f"{count} windows, {widths} mean diameters across. Each cell: mean, D10, D50, D90, in %.\n"
    )
    columns = None
    for seed, (name, (_, _, weights)) in enumerate(MODELS.items()):
        for weight in weights:
            kind = f"particles by {weight}" if weight else "thickness"
            if word in f"{name} {kind}":
                results = trial(name, weight, float(widths), int(count), seed)
                if columns is None:
                    columns = ["Model", "Measure", *results]
                    print(f"| {' | '.join(columns)} |\n|{'---|' * len(columns)}")
                cells = [
                    ", ".join(f"{100 * x:{'+' * ('bias' in key)}z.1f}" for x in values)
                    for key, values in results.items()
                ]
                print(f"| {name} | {kind} | {' | '.join(cells)} |", flush=True)
