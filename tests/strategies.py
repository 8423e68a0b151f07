"""Hypothesis strategies for small images and footprints."""

import numpy as np
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from tests.reference import MODES

modes = st.sampled_from(MODES)


@st.composite
def footprints(draw, ndim, longest=4):
    shape = draw(arrays.array_shapes(min_dims=ndim, max_dims=ndim, max_side=longest))
    footprint = draw(arrays.arrays(bool, shape))
    footprint.flat[draw(st.integers(0, footprint.size - 1))] = True
    return footprint


@st.composite
def scenes(draw, longest=4):
    """Two images of one shape and dtype, and a footprint for them."""
    shape = draw(arrays.array_shapes(max_dims=3, max_side=7))
    images = arrays.arrays(
        draw(st.sampled_from([bool, np.uint8, np.int16])), shape, fill=st.nothing()
    )
    return draw(images), draw(images), draw(footprints(len(shape), longest))
