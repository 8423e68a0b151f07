"""How often the 95% intervals of `morphlib.measure` hold the truth, and the bias left by the edge.

Each model is drawn on large fields, which are cut into windows. The truth is the distribution over
all the windows together, with every size read from the uncut field. Edge bias compares the mean
estimate with the mean of the same statistic from those uncut sizes, window by window. A quantile of
a few dozen objects is biased even without an edge, and the more so the fewer they are. So the bias
of the curve is given too: the same comparison, with the curves averaged before they are read.

A window's side is counted in widths of the large objects, which are those that its edge takes. A
width is the material's D90 by area. The unit "means" counts mean diameters instead.

The aim is a coverage of 90% to 98%, and an edge bias under 2%. While any figure of a row is within
two standard errors of a bound, on either side of it, the row's windows are doubled, up to a limit.
Giving a count fixes their number instead.
"""

import itertools
import warnings
from functools import partial

import numpy as np
from scipy import ndimage
from scipy.special import ndtri

from morphlib import measure
from tests.benchmarks.materials import MODELS

STATISTICS = ["mean", 0.1, 0.5, 0.9]
COVERAGE, EDGE_BIAS = (0.90, 0.98), 0.02
FIRST, DOUBLINGS = 500, {2: 5, 3: 2}  # the most doublings, by the number of dimensions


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


def windows(name, weight, widths, rng, unit="widths"):
    """Windows that are `widths` of the `unit` across, each with its true sizes and weights."""
    model, spacing, _ = MODELS[name]
    spacing, flat = np.array(spacing), len(spacing) == 2
    pilot = model(tuple((3000 if flat else 300) // spacing), rng)
    sizes, weights = uncut(pilot, spacing, weight)(tuple(slice(20, n - 20) for n in pilot.shape))
    by_area = weights * sizes**spacing.size if weight == "number" else weights
    large = np.quantile(sizes, 0.9, weights=by_area, method="inverted_cdf")
    side = widths * {"widths": large, "means": np.average(sizes, weights=weights)}[unit]
    sides, rim = np.ceil(side / spacing).astype(int), np.ceil(2 * large / spacing).astype(int)
    across = max(1, int((2000 if flat else 280) / side))
    while True:
        field = model(tuple(across * sides + 2 * rim), rng)
        truth = uncut(field, spacing, weight)
        for index in itertools.product(range(across), repeat=field.ndim):
            box = tuple(map(slice, rim + index * sides, rim + index * sides + sides))
            yield field[box], *truth(box)


def estimate(window, spacing, weight):
    """The distribution, and whether the window was called too small."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        if weight is None:
            found = measure.thickness_distribution(window > 0, spacing=spacing)
        else:
            found = measure.particle_distribution(window, spacing=spacing, weight=weight)
    others = [each for each in caught if "the window is too small" not in str(each.message)]
    for each in others:
        warnings.warn(each.message, stacklevel=2)
    return found, len(others) < len(caught)


def trial(name, weight, widths, count, seed, unit="widths", doublings=0):
    """The `figures` of `count` windows, or of more while they are too near a bound to judge."""
    spacing = MODELS[name][1]
    supply, records = windows(name, weight, widths, np.random.default_rng(seed), unit), []
    for total in count * 2 ** np.arange(doublings + 1):
        for window, *truth in itertools.islice(supply, total - len(records)):
            found, small = estimate(window, spacing, weight)
            values = [found.mean, *found.quantile(STATISTICS[1:])]
            intervals = [found.interval(statistic) for statistic in STATISTICS]
            records.append((values, intervals, (found.sizes, found.shares), truth, small))
        if settled(results := figures(records, spacing, weight)):
            break
    return results


def figures(records, spacing, weight):
    """For each statistic: the coverage, the median margin, the three biases, and the edge bias's
    standard error. Then the share of the windows that warn, and their number.
    """
    estimates, intervals, curves, truths, warned = zip(*records, strict=True)
    plain = partial(summary, spread=min(spacing) if weight is None else 0)
    read = partial(particle_summary, spacing=spacing) if weight else plain

    def pooled(parts, read=plain):
        return read(*map(np.concatenate, zip(*parts, strict=True)))

    truth, typical = pooled(truths, read), np.mean(estimates, 0)
    own = np.array([read(*each) for each in truths])
    low, high = np.moveaxis(intervals, -1, 0)
    slack = 1e-3  # the truth's quantiles lie on a grid
    return {
        "Coverage": ((low <= truth + slack) & (truth - slack <= high)).mean(axis=0),
        "Margin": np.median(high - low, axis=0) / 2 / truth,
        "Edge bias of the curve": pooled(curves) / pooled([(s, w / w.sum()) for s, w in truths])
        - 1,
        "Edge bias": typical / own.mean(0) - 1,
        "Whole bias": typical / truth - 1,
        "Error": np.std(estimates - own, 0) / own.mean(0) / np.sqrt(len(records)),
        "Warned": [np.mean(warned)],
        "Windows": len(records),
    }


def settled(results):
    """Whether every figure is at least two standard errors from every bound."""
    bounds = np.array(COVERAGE)[:, None]
    errors = np.sqrt(bounds * (1 - bounds) / results["Windows"])
    return (abs(results["Coverage"] - bounds) >= 2 * errors).all() and (
        abs(abs(results["Edge bias"]) - EDGE_BIAS) >= 2 * results["Error"]
    ).all()


def report(word="", widths="10", count="", unit="widths"):
    print(f"Windows {widths} {unit} across. A full cell: mean, D10, D50, D90, in %.\n")
    columns = None
    for seed, (name, (_, spacing, weights)) in enumerate(MODELS.items()):
        for weight in weights:
            kind = f"particles by {weight}" if weight else "thickness"
            if word in f"{name} {kind}":
                first, doublings = (int(count), 0) if count else (FIRST, DOUBLINGS[len(spacing)])
                results = trial(name, weight, float(widths), first, seed, unit, doublings)
                if columns is None:
                    columns = ["Model", "Measure", *results]
                    print(f"| {' | '.join(columns)} |\n|{'---|' * len(columns)}")
                used = results.pop("Windows")
                cells = [
                    ", ".join(f"{100 * x:{'+' * ('bias' in key)}z.1f}" for x in values)
                    for key, values in results.items()
                ]
                print(f"| {name} | {kind} | {' | '.join(cells)} | {used} |", flush=True)
