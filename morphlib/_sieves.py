"""Openings and closings of size s: erode s times, then dilate s times."""

from typing import Any

import numpy as np

from morphlib._borders import DILATE, ERODE, apply, has_origin, reach
from morphlib._checks import Array, Mode, Shape
from morphlib._kernels.flat import chain_words
from morphlib._kernels.plan import steps_by
from morphlib.footprints import from_offsets, offsets


def negative(image: Array) -> Array:
    """Reverse the order of the values, without overflow. For a set, the complement."""
    return -image if image.dtype.kind == "f" else ~image


class Probe:
    """A footprint in a border mode, to be applied any number of times."""

    def __init__(self, footprint: Array, mode: Mode) -> None:
        points = offsets(footprint)
        if mode != "ignore" and not has_origin(footprint):
            points -= points[len(points) // 2]  # on a plane or torus, no opening sees the shift
        self.footprint, self.mode = from_offsets(points), mode
        self.reach = reach(self.footprint)
        self.is_box = bool(self.footprint.all())
        self.spans = np.ptp(points, axis=0).tolist()
        # If every offset can be shortened towards the origin, a path of s steps between two
        # pixels can be kept inside the window, and s steps by B equal one step by sB.
        shortened = [points - np.sign(points) * axis for axis in np.eye(footprint.ndim, dtype=int)]
        self.scales = mode != "ignore" or all(
            self.footprint[tuple((inner + self.reach).T)].all() for inner in shortened
        )

    def stride(self, shape: Shape) -> int:
        """How many steps to take at once, so that the margin stays smaller than the image."""
        if not self.scales:
            return 1
        if self.mode == "ignore" and self.is_box:
            return max(shape)  # a box is clipped to the image anyway
        return max(1, min(n // max(2 * r, 1) for n, r in zip(shape, self.reach, strict=True)))

    def repeat(self, image: Array, dilate: bool, times: int, packed: Shape | None = None) -> Array:
        """Erode or dilate `times` times. Under "ignore", `image` may be a `packed` set's words."""
        stride = self.stride(packed or image.shape)
        while times > 0:
            before, size = image, min(times, stride)
            if packed:
                image = chain_words(image, packed, steps_by(self.footprint, [dilate], size))
            else:
                image = apply(image, self.footprint, [dilate], self.mode, size)
            times -= stride
            if times > 0 and has_origin(self.footprint) and np.array_equal(image, before):
                break
        return image

    def opening(self, image: Array, size: int, outside: Any = 0) -> Array:
        if size == 0 or not any(self.reach):
            return image.copy()
        if self.mode != "background":
            return self.repeat(self.repeat(image, ERODE, size), DILATE, size)
        too_large = any(size * span >= n for span, n in zip(self.spans, image.shape, strict=True))
        if too_large and outside <= image.min():
            return np.full_like(image, outside)
        return apply(image, self.footprint, [ERODE, DILATE], self.mode, size, outside)

    def closing(self, image: Array, size: int) -> Array:
        """The dual of `opening`, which is a closing by the reflected footprint."""
        return negative(self.opening(negative(image), size, negative(np.zeros((), image.dtype))))
