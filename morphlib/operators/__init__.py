"""Erosion, dilation, and the filters built from them.

Every operator takes a bool, integer or float image of 1 to 3 dimensions, and returns a new array
of the same shape and dtype. The argument `mode` says what lies outside the window:

``"ignore"``
    Nothing. Pixels outside take no part.
``"background"``
    Zeros. The whole operator acts on that plane, and the result is cropped.
``"wrap"``
    The image itself, as on a torus.

A Dask array gives a lazy Dask array with exactly the same values. The two reconstructions are the
exception: their reach has no bound, so they load the whole image.
"""

from morphlib.operators._connected import (
    area_closing,
    area_opening,
    conditional_dilation,
    opening_by_reconstruction,
    reconstruction,
)
from morphlib.operators._structural import (
    alternating_sequential_filter,
    closing,
    dilation,
    erosion,
    opening,
)

__all__ = [
    "alternating_sequential_filter",
    "area_closing",
    "area_opening",
    "closing",
    "conditional_dilation",
    "dilation",
    "erosion",
    "opening",
    "opening_by_reconstruction",
    "reconstruction",
]
