"""Sieving by the multiples of one or more footprints."""

import functools
import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from morphlib._borders import DILATE, ERODE, has_origin
from morphlib._checks import MODES, Array, Mode, as_footprint, check_choice
from morphlib._sieves import Probe
from morphlib.granulometry._family import Band, Granulometry, between


class Structural(Granulometry):
    r"""Openings by the multiples of a footprint, or the union of several such openings (15).

    .. math:: \gamma_s = \bigvee_k \delta_{B_k}^s \, \varepsilon_{B_k}^s

    A pixel has size :math:`s` if a copy of some :math:`sB_k` covers it and fits in the image, and
    no copy of any :math:`(s + 1)B_k` does. With the 3×3 square or the cross, that is a feature
    :math:`2s + 1` or :math:`2s + 2` pixels across. With a square of width :math:`w`, the feature
    is from :math:`s(w - 1) + 1` to :math:`(s + 1)(w - 1)` pixels across.

    Parameters
    ----------
    *footprints : array_like
        The masks :math:`B_k`, with as many dimensions as the images.
    mode : {"ignore", "background", "wrap"}
        What lies outside the window: nothing, zeros, or the image again.

    Notes
    -----
    Under ``"background"`` the erosions of the unbounded background never settle. A spectrum of
    "every size" then ends where :math:`s` reaches the window's longest side, or :math:`sB` is four
    times as wide. That is far enough for squares, crosses and octagons.

    Examples
    --------
    >>> Structural([1, 1, 1]).opening([0, 1, 1, 1, 0, 1, 1, 0], 1)
    array([0, 1, 1, 1, 0, 0, 0, 0])
    """

    def __init__(self, *footprints: ArrayLike, mode: Mode = "ignore") -> None:
        check_choice(mode, "mode", MODES)
        if not footprints:
            raise ValueError("Structural needs at least one footprint")
        self.footprints = tuple(as_footprint(b).copy() for b in footprints)
        if len({b.ndim for b in self.footprints}) > 1:
            shapes = [b.shape for b in self.footprints]
            raise ValueError(f"the footprints must have equally many dimensions, got {shapes}")
        self.mode = mode
        self._probes = [Probe(b, mode) for b in self.footprints]

    def __repr__(self) -> str:
        shapes = ", ".join("×".join(map(str, b.shape)) for b in self.footprints)
        return f"Structural({shapes}, mode={self.mode!r})"

    def _check(self, image: Array) -> Array:
        as_footprint(self.footprints[0], image)
        return image

    def _open(self, image: Array, size: int, outside: Any) -> Array:
        return functools.reduce(np.maximum, (p.opening(image, size, outside) for p in self._probes))

    def _bands(self, image: Array, outside: Any, stop: int | None) -> Iterator[Band]:
        if self.mode == "background":
            return between(image, self._on_plane(image, outside, stop), stop)
        if stop is None and not all(has_origin(probe.footprint) for probe in self._probes):
            raise ValueError(
                "with mode='ignore', the erosions by a footprint without its origin need not "
                "settle; give the sizes, or use a footprint that contains its origin"
            )
        return between(image, self._on_window(image), stop)

    def _on_window(self, image: Array) -> Iterator[Array]:
        """The openings of sizes 1, 2, ..., each from the erosions that the last one made."""
        eroded = [image] * len(self._probes)
        for size in itertools.count(1):
            settled = True
            for k, probe in enumerate(self._probes):
                before, eroded[k] = eroded[k], probe.repeat(eroded[k], ERODE, 1)
                settled = (
                    settled and has_origin(probe.footprint) and np.array_equal(before, eroded[k])
                )
            if settled:  # an empty band is no reason to stop, but an unchanged erosion is
                return
            pairs = zip(self._probes, eroded, strict=True)
            yield functools.reduce(np.maximum, (p.repeat(e, DILATE, size) for p, e in pairs))

    def _on_plane(self, image: Array, outside: Any, stop: int | None) -> Iterator[Array]:
        """The openings of sizes 1, 2, ..., until they equal the last one that is wanted."""
        side, reach = max(image.shape), min(max(*probe.reach, 1) for probe in self._probes)
        last = self._open(image, stop or min(side, -(-2 * side // reach)), outside)
        size, opened = 0, image
        while not np.array_equal(opened, last):
            size += 1
            opened = self._open(image, size, outside)
            yield opened
