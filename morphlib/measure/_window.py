"""Warnings about a window that cannot stand for its material."""

import warnings

import numpy as np

from morphlib._base.types import Array
from morphlib.measure._distribution import Distribution

# The intervals are tested from ten widths up. A window of ten must not warn through noise alone.
FEWEST_WIDTHS = 8
# A phase may be sparse. In the tested windows of ten widths it is worth 20 to 30 balls, seldom 5.
FEWEST_BALLS = 5
FEWEST_BLOCKS = 10  # of about 125, that hold any data


def warn_if_small(
    distribution: Distribution, side: float, by_area: Array, balls: float = np.inf
) -> bool:
    """Warn if a window whose shortest side is this holds too few objects, or too few `balls`.

    An object's width is the mean diameter, or twice the diameters' standard deviation if that is
    more. The edge takes the largest objects, and the mean says little about those of a wide spread.
    So does a count, and the deviation is therefore under the weights `by_area`.
    """
    mean = distribution.mean
    deviation = np.sqrt(np.cov(distribution.sizes, aweights=by_area, ddof=0))
    if 2 * deviation > mean and side < FEWEST_WIDTHS * 2 * deviation:
        cause = (
            f"it is {side / mean:.1f} mean diameters across, and sizes that spread so widely "
            f"need at least {np.ceil(20 * deviation / mean):.0f}"
        )
    elif side < FEWEST_WIDTHS * mean:
        cause = f"it is {side / mean:.1f} mean diameters across, and ten are needed"
    elif balls < FEWEST_BALLS:
        cause = f"the phase is worth only {balls:.1f} independent balls"
    else:
        return False
    warnings.warn(
        f"the window is too small for its objects: {cause}. As estimates for the material, the "
        "sizes may be biased and the intervals too narrow; measure a larger window",
        stacklevel=3,
    )
    return True


def warn_if_gathered(found: Array) -> None:
    """Warn if the data lie in a small part of the window, which leaves few blocks to compare."""
    if (used := np.count_nonzero(found.sum(1))) < FEWEST_BLOCKS:
        warnings.warn(
            f"the objects lie in only {used} of the blocks that the window is cut into, so the "
            "intervals may be far too wide; crop the image to the specimen",
            stacklevel=3,
        )
