"""The open sets of a tiny window, listed from the definition."""

import numpy as np


def open_sets(shape, *footprints):
    """Every union of copies that lie inside the window, the empty one included."""
    unions = {frozenset()}
    for footprint in footprints:
        points = np.argwhere(footprint)
        points -= points.min(axis=0)
        for corner in np.ndindex(*(shape - points.max(axis=0))):
            copy = frozenset(np.ravel_multi_index((points + corner).T, shape))
            unions |= {union | copy for union in unions}
    pixels = range(np.prod(shape))
    return np.reshape(sorted([p in union for p in pixels] for union in unions), (-1, *shape))
