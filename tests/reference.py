"""Slow, obvious versions of the core operators, written from the definitions."""

import itertools

import numpy as np
from scipy import ndimage

MODES = ["ignore", "background", "wrap"]
DTYPES = ["?", "u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8"]


def bounds(dtype):
    if dtype.kind in "bf":
        return (False, True) if dtype.kind == "b" else (-np.inf, np.inf)
    return np.iinfo(dtype).min, np.iinfo(dtype).max


def random_image(rng, shape, dtype):
    """Values over the whole range of the dtype."""
    dtype = np.dtype(dtype)
    if dtype.kind == "b":
        return rng.random(shape) < rng.choice([0.1, 0.5, 0.9, 0.99])
    if dtype.kind == "f":
        return rng.normal(0, 100, shape).astype(dtype)
    return rng.integers(*bounds(dtype), shape, dtype, endpoint=True)


def random_footprint(rng, ndim, longest=5):
    footprint = rng.random(rng.integers(1, longest + 1, ndim)) < rng.choice([0.3, 0.8, 0.95, 1])
    footprint.flat[rng.integers(footprint.size)] = True
    return footprint


def _step(image, footprint, dilate, wrap):
    """For each offset b in turn, compare the result at p with the image at p + b or p - b."""
    result = np.full_like(image, bounds(image.dtype)[0 if dilate else 1])
    pixels = np.indices(image.shape).reshape(image.ndim, -1).T
    for b in np.argwhere(footprint) - np.array(footprint.shape) // 2:
        q = pixels - b if dilate else pixels + b
        seen = wrap | ((q >= 0) & (q < image.shape)).all(axis=1)
        here, there = tuple(pixels[seen].T), tuple((q[seen] % image.shape).T)
        result[here] = (np.maximum if dilate else np.minimum)(result[here], image[there])
    return result


def sequence(image, footprint, letters, mode="ignore"):
    """Erode for each "e" and dilate for each "d", from left to right."""
    footprint = np.asarray(footprint)
    margin = [len(letters) * (n // 2) if mode == "background" else 0 for n in footprint.shape]
    result = np.pad(image, [(m, m) for m in margin])
    for letter in letters:
        result = _step(result, footprint, letter == "d", mode == "wrap")
    return result[tuple(slice(m, m + n) for m, n in zip(margin, image.shape, strict=True))]


def with_heights(image, footprint, heights, letters, mode):
    """The same by a structuring function, one pixel at a time in Python's own numbers."""
    margin = len(letters) * max(footprint.shape) if mode == "background" else 0
    work = np.pad(image, margin).astype(object)
    for letter in letters:
        sign, best = (-1, max) if letter == "d" else (1, min)
        before, work = work, work.copy()
        for p in np.ndindex(work.shape):
            values = [sign * np.inf]
            for index in np.argwhere(footprint):
                q = p + sign * (index - np.array(footprint.shape) // 2)
                if mode == "wrap" or ((q >= 0) & (q < work.shape)).all():
                    values.append(
                        before[tuple(q % work.shape)] - sign * heights[tuple(index)].item()
                    )
            work[p] = best(values)
    work = work[tuple(slice(margin, margin + n) for n in image.shape)]
    low, high = bounds(image.dtype)
    return np.array([min(max(v, low), high) for v in work.flat], image.dtype).reshape(image.shape)


def area_opening(image, min_area, connectivity):
    """Threshold at every level, and keep the large components."""
    result = np.full_like(image, image.min())
    structure = ndimage.generate_binary_structure(image.ndim, connectivity)
    for level in np.unique(image):
        labels, count = ndimage.label(image >= level, structure)
        for label in range(1, count + 1):
            if (labels == label).sum() >= min_area:
                result[labels == label] = level
    return result


def reconstruction(marker, mask, footprint, mode="ignore"):
    while True:
        grown = np.minimum(sequence(marker, footprint, "d", mode), mask)
        if np.array_equal(grown, marker):
            return marker
        marker = grown


def pyramid_opening(image, size):
    """Raise each aligned square, clipped to the window, to its minimum."""
    result, half = np.full_like(image, image.min()), 2**size - 1
    for centre in itertools.product(*(range(0, n, 2**size) for n in image.shape)):
        square = tuple(slice(max(c - half, 0), c + half + 1) for c in centre)
        result[square] = np.maximum(result[square], image[square].min())
    return result
