"""Argument checks. Each returns the value in the one form that the rest of the library expects."""

import numbers
import warnings
from collections.abc import Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]
Mode: TypeAlias = Literal["ignore", "background", "wrap"]
Shape: TypeAlias = tuple[int, ...]
Seed: TypeAlias = int | np.random.SeedSequence | np.random.Generator | None

MODES = ("ignore", "background", "wrap")


def as_array(value: ArrayLike, name: str) -> Array:
    """A C-ordered, native-endian array of real numbers without NaN. It may be the caller's own."""
    if isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value):
        raise TypeError(f"{name} has masked values; give them a value first, with .filled()")
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} is ragged: its rows or frames have unequal shapes") from error
    if array.dtype.kind not in "biuf" or array.dtype.itemsize > 8:
        hint = "; to load a file, use morphlib.io.read_image" if array.dtype.kind in "USO" else ""
        raise TypeError(
            f"{name} must be an array of bool, integers or floats of at most 64 bits, "
            f"got {type(value).__name__} of dtype {array.dtype}{hint}"
        )
    if array.dtype.kind == "f" and array.size and np.isnan(array.min()):
        raise ValueError(f"{name} contains NaN; replace it first, for example with np.nan_to_num")
    if array.dtype.isnative and array.flags.c_contiguous:
        return array
    return np.asarray(array, dtype=array.dtype.newbyteorder("="), order="C")


def as_image(value: ArrayLike, name: str = "image") -> Array:
    """An array of 1 to 3 dimensions with at least one pixel."""
    image = as_array(value, name)
    if not 1 <= image.ndim <= 3:
        raise ValueError(f"{name} must have 1 to 3 dimensions, got shape {image.shape}")
    if image.size == 0:
        raise ValueError(f"{name} has no pixels: its shape is {image.shape}")
    return image


def as_finite(value: ArrayLike, name: str = "image") -> Array:
    """An image without infinite values."""
    image = as_image(value, name)
    if image.dtype.kind == "f" and not (np.isfinite(image.min()) and np.isfinite(image.max())):
        raise ValueError(f"{name} contains infinite values; clip it first, with np.clip")
    return image


def has_channels(value: object) -> bool:
    """Whether this has the shape of an RGB or RGBA picture."""
    return getattr(value, "shape", ())[2:] in ((3,), (4,))


def _is_mask(array: Array) -> bool:
    return bool(np.all((array == 0) | (array == array.max(initial=0))))


def as_set(value: ArrayLike, name: str = "image") -> Array:
    """A bool image, from bool or from zeros and one positive level such as 1 or 255."""
    image = as_image(value, name)
    if image.dtype == bool:
        return image
    if not _is_mask(image):
        raise ValueError(
            f"{name} must be binary (bool, 0/1 or 0/255), but has {np.unique(image).size} levels "
            f"from {image.min()} to {image.max()}; threshold it with morphlib.io.binarize"
        )
    return image != 0


def as_two_sets(**images: ArrayLike) -> tuple[Array, Array]:
    """Two sets in one window, under their arguments' names."""
    sets = {name: as_set(image, name) for name, image in images.items()}
    check_same_shape(**sets)
    first, second = sets.values()
    return first, second


def as_sets(value: Any, name: str, ndim: int) -> list[Array]:
    """A list of sets of `ndim` dimensions, from a list, stack or iterator, or from a single one."""
    items = list(value) if np.iterable(value) and not isinstance(value, str) else [value]
    if items and as_array(items[0], name).ndim < ndim:
        named = {name: value}
    else:
        named = {f"{name}[{k}]": item for k, item in enumerate(items)}
    for label, item in named.items():
        if (shape := as_array(item, label).shape) and len(shape) != ndim:
            advice = "if it is a colour picture, take one channel"
            raise ValueError(f"{label} must be {ndim}-D, got shape {shape}; {advice}")
    return [as_set(item, label) for label, item in named.items()]


def as_pairs(clean_images: Any, noisy_images: Any, ndim: int) -> list[tuple[Array, Array]]:
    """The examples that a filter is fitted to."""
    for images in (clean_images, noisy_images):
        if ndim == 2 and has_channels(images):
            raise ValueError(
                f"the examples, of shape {images.shape}, look like a colour picture; take one "
                "channel, or give a stack as a list"
            )
    clean = as_sets(clean_images, "clean_images", ndim)
    noisy = as_sets(noisy_images, "noisy_images", ndim)
    if len(clean) != len(noisy) or not clean:
        raise ValueError(
            f"examples must come in one or more pairs, got {len(clean)} clean and "
            f"{len(noisy)} noisy images"
        )
    pairs = list(zip(clean, noisy, strict=True))
    for k, (x, y) in enumerate(pairs):
        check_same_shape(**{f"clean_images[{k}]": x, f"noisy_images[{k}]": y})
    return pairs


def as_amounts(
    value: ArrayLike, name: str, count: int | None = None, each: str = "primitive"
) -> Array:
    """Finite, non-negative floats: `count` of them, if that is given."""
    amounts = as_array(value, name).astype(float)
    wrong = ~np.isfinite(amounts) | (amounts < 0)
    if wrong.any():
        raise ValueError(f"{name} must be finite and not negative, got {amounts[wrong][0]}")
    if count is not None and amounts.shape != (count,):
        raise ValueError(
            f"{name} must hold {count} numbers, one for each {each}, got shape {amounts.shape}"
        )
    return amounts


def as_footprint(value: ArrayLike, image: Array | None = None, name: str = "footprint") -> Array:
    """A bool mask with at least one pixel, and with as many dimensions as `image`."""
    footprint = as_array(value, name)
    if not 1 <= footprint.ndim <= 3:
        raise ValueError(
            f"{name} must be a mask of 1 to 3 dimensions, such as footprints.square(3), "
            f"got shape {footprint.shape}"
        )
    if footprint.dtype != bool:
        if not _is_mask(footprint):
            raise ValueError(
                f"{name} must be a mask of zeros and ones, got values from {footprint.min()} to "
                f"{footprint.max()}; a structuring function goes in the heights argument"
            )
        footprint = footprint != 0
    if not np.count_nonzero(footprint):
        raise ValueError(f"{name} is empty; it needs at least one true pixel")
    if image is not None and footprint.ndim != image.ndim:
        advice = (
            "the image looks like a colour array, so convert it to grey or take one channel"
            if footprint.ndim == 2 and has_channels(image)
            else "give both the same number of dimensions"
        )
        raise ValueError(
            f"{name} is {footprint.ndim}-D but the image is {image.ndim}-D, "
            f"of shape {image.shape}; {advice}"
        )
    return footprint


def as_integer(value: object, name: str, minimum: int | None = 0) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be an integer, got {value!r}")
    if minimum is not None and int(value) < minimum:
        raise ValueError(f"{name} must be at least {minimum}, got {value}")
    return int(value)


def as_real(value: object, name: str, low: float = -np.inf, high: float = np.inf) -> float:
    """A float in the closed interval from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be a real number, got {value!r}")
    number = float(value)
    if np.isnan(number):
        raise ValueError(f"{name} is NaN; it must be a number")
    if not low <= number <= high:
        raise ValueError(f"{name} must be between {low:g} and {high:g}, got {value}")
    return number


def as_shape(value: int | Sequence[int], name: str = "shape") -> tuple[int, ...]:
    lengths = value if isinstance(value, Sequence | np.ndarray) else [value]
    if not 1 <= len(lengths) <= 3:
        raise ValueError(f"{name} must have 1 to 3 lengths, got {value!r}")
    return tuple(as_integer(n, f"each length in {name}", 1) for n in lengths)


def as_connectivity(value: object, image: Array) -> int:
    connectivity = as_integer(value, "connectivity", 1)
    if connectivity > image.ndim:
        raise ValueError(
            f"connectivity must be between 1 and {image.ndim} for a {image.ndim}-D image, got "
            f"{value}; in 2-D, 1 means 4 neighbours and 2 means 8"
        )
    return connectivity


def warn_if_colour(image: Array) -> None:
    """For functions that have no footprint to tell them how many dimensions to expect."""
    if image.dtype == np.uint8 and has_channels(image) and min(image.shape[:2]) > 32:
        warnings.warn(
            f"the image, of shape {image.shape}, is taken as a volume; if it is a colour picture, "
            "convert it to grey first",
            stacklevel=3,
        )


def check_choice(value: object, name: str, choices: Sequence[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, got {value!r}")


def check_same_shape(**images: Array) -> None:
    if len({image.shape for image in images.values()}) > 1:
        shapes = ", ".join(f"{name} is {image.shape}" for name, image in images.items())
        raise ValueError(f"the images must have the same shape, but {shapes}")
