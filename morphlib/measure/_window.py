"""Warnings about a window that cannot stand for its material."""

import warnings

import numpy as np

from morphlib._base.types import Array
from morphlib.measure._distribution import Distribution

# Ten times D90 is the safe side of a window. Most materials need less, so the warning comes later.
FEWEST_MEANS, FEWEST_DEVIATIONS = 8, 16
# A phase may be sparse. In a window of ten mean diameters it is worth 20 to 30 balls, seldom 5.
FEWEST_BALLS = 5
FEWEST_BLOCKS = 10  # of about 125, that hold any data


def warn_if_small(
    distribution: Distribution, side: float, by_area: Array, balls: float = np.inf
) -> bool:
    """Warn if a window whose shortest side is this holds too few objects, or too few `balls`.

    The edge takes the largest objects, and the mean says little about those of a wide spread. So
    does a count, and the standard deviation and D90 are therefore under the weights `by_area`.
    """
    mean, sizes = distribution.mean, distribution.sizes
    deviation = np.sqrt(np.cov(sizes, aweights=by_area, ddof=0))
    least = max(FEWEST_MEANS * mean, FEWEST_DEVIATIONS * deviation)
    if side < least:
        large = sizes[np.searchsorted(by_area.cumsum(), 0.9 * by_area.sum())]
        safe = np.ceil(max(10 * large, 1.25 * least) / mean)
        cause = (
            f"it is {side / mean:.1f} mean diameters across, and these sizes call for {safe:.0f}"
        )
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
