"""Remake multiframe_threshold.csv: the full threshold experiment of chapter 5."""

import csv
from pathlib import Path

import numpy as np

from morphlib import footprints, multiframe

RATES = [k / 20 for k in range(1, 20)] + [0.98]
COLUMNS = ["size", "grains", "rate", "coverage", "mean", "mean_se", "born", "worst", "worst_se"]


def rows(size, grains=None):
    """One row for each density and rate, for the octagon of this size. The size is the seed."""
    footprint = footprints.scale(footprints.octagon(), size)
    result = multiframe.threshold_experiment(footprint, RATES, grains=grains, rng=size)
    curves = result.curves
    for density, count in enumerate(result.grains):
        for k, rate in enumerate(RATES):
            errors = curves.mean[density, :, k]
            shares = [
                result.coverage[density].mean(),
                errors.mean(),
                errors.std(ddof=1) / np.sqrt(len(errors)),
                curves.born[density, :, k].mean(),
                errors.max(),
                curves.standard_error[density, errors.argmax(), k],
            ]
            yield [size, count, rate, *(f"{share:.4g}" for share in shares)]


if __name__ == "__main__":
    table = [COLUMNS, *(row for size in range(1, 6) for row in rows(size))]
    with Path(__file__).with_suffix(".csv").open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(table)
