"""What the pieces that a window's edge cuts off say about its largest particles."""

import numpy as np

from morphlib._base.types import Array

LONGEST_PIECE = 0.5  # of the window's side
# Sharing out the pieces lowers the variance, but their shapes bias it. So it serves only these few.
TOP_PARTICLES = 10


def in_scale(pixels: Array, whole: Array, extents: Array) -> Array:
    """Which particles are whole, or could be a piece of one like those that are.

    A piece that is out of scale with those, or with the window, is more often a clump or a caption.
    """
    known = np.sort(pixels[whole])
    median, largest = known[np.searchsorted(known.cumsum(), known.sum() / 2)], known[-1]
    likely = (pixels / largest <= (largest / median) ** 2) & (extents <= LONGEST_PIECE).all(axis=1)
    return likely | (pixels <= largest)


def top_shares(pixels: Array, cuts: Array, pieces: Array) -> Array:
    """The shares of the area for the largest few whole sizes, and then for each larger piece.

    A whole particle has `pixels`, and one like it is cut `cuts` times for each time it is whole.
    Any part of it may then be left. So each of the other `pieces` is shared among the particles
    that are at least as large, in proportion to cuts / pixels.
    """
    contents, column, counts = np.unique(pixels, return_inverse=True, return_counts=True)
    large, chances = pieces > contents[-1], np.bincount(column, cuts / pixels)
    cut = np.bincount(np.searchsorted(contents, pieces[~large]), pieces[~large], contents.size)
    areas = contents * counts + chances * np.cumsum(cut / chances[::-1].cumsum()[::-1])
    top = counts[::-1].cumsum()[::-1] <= TOP_PARTICLES
    return np.append(areas[top], np.sort(pieces[large])) / (pixels.sum() + pieces.sum())
