"""Checks of the arguments that only this package takes."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from morphlib._checks import Array, as_array, as_footprint, as_set

Planes: TypeAlias = ArrayLike | Iterable[ArrayLike]


def as_plane(value: ArrayLike, name: str = "image") -> Array:
    image = as_set(value, name)
    if image.ndim != 2:
        raise ValueError(f"{name} must be 2-D, got shape {image.shape}; take one slice or channel")
    return image


def as_planes(value: Any, name: str) -> list[Array]:
    """A list of binary 2-D arrays, from a collection of them or from a single one."""
    items = list(value) if np.iterable(value) and not isinstance(value, str) else [value]
    if items and as_array(items[0], name).ndim < 2:
        return [as_plane(value, name)]
    return [as_plane(item, f"{name}[{k}]") for k, item in enumerate(items)]


def as_footprints(value: Planes, name: str) -> list[Array]:
    return [as_footprint(b, name=f"{name}[{k}]") for k, b in enumerate(as_planes(value, name))]


def as_amounts(value: ArrayLike, name: str, count: int) -> Array:
    amounts = as_array(value, name).astype(float)
    if amounts.shape != (count,) or not np.all(np.isfinite(amounts) & (amounts >= 0)):
        raise ValueError(
            f"{name} must be {count} finite, non-negative numbers, one for each primitive, "
            f"got {np.array2string(amounts, threshold=20)}"
        )
    return amounts


def as_pairs(clean_images: Planes, noisy_images: Planes) -> list[tuple[Array, Array]]:
    clean, noisy = as_planes(clean_images, "clean_images"), as_planes(noisy_images, "noisy_images")
    advice = "each noisy image must be a damaged copy of the clean image in the same place"
    if len(clean) != len(noisy) or not clean:
        raise ValueError(
            f"examples must come in one or more pairs, got {len(clean)} clean and "
            f"{len(noisy)} noisy images; {advice}"
        )
    pairs = list(zip(clean, noisy, strict=True))
    for k, (x, y) in enumerate(pairs):
        if x.shape != y.shape:
            raise ValueError(f"pair {k} has unequal shapes, {x.shape} and {y.shape}; {advice}")
        # Noise heavy enough to move so much of an image would also roughen it.
        if (
            1.5 * np.sum(x & y) < min(x.sum(), y.sum())
            and np.diff(y).sum() < 1.5 * np.diff(x).sum()
        ):
            raise ValueError(f"pair {k} looks unpaired: the images show different things; {advice}")
    return pairs
