"""The Metropolis–Hastings loop, and its proposals.

The loop is compiled when `patch` or `tiles` follows the energy. Otherwise the same source runs as
plain Python, and calls `energy_of` on the whole image.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from morphlib._checks import Array
from morphlib._kernels import patch as patches
from morphlib._kernels import tiles as pyramid
from morphlib._kernels.jit import jit

SCRAMBLE = 0.1  # the share of repaints that draw every pixel afresh


class Moves(NamedTuple):
    chances: Array  # cumulative
    paints: Array  # whether each move repaints its block, or flips it
    starts: Array  # where each move's block begins in `points`
    points: Array  # offsets from the block's corner
    places: Array  # by move and axis: the first corner, the step between corners, their number
    pixels: Array  # room to list the changes of the largest block
    wrap: bool
    levels: int


class Terms(NamedTuple):
    """The energy is the sum of the absolute values of ``signs . areas - targets``."""

    signs: Array
    targets: Array
    areas: Array  # by side, of the image and then of each opening


@jit
def _propose(
    image: Array, moves: Moves, corner: Array, rng: np.random.Generator
) -> tuple[int, int, float]:
    """List changes as rows of (z, y, x, step). Return the move, their number, and the log ratio
    of the chances of proposing the way back and the way there."""
    chances, paints, starts, points, places, pixels, wrap, levels = moves
    # Idling about once a sweep breaks the period of a chain that would accept every flip.
    if rng.random() * (image.size + 1) < 1:
        return 0, 0, 0.0
    move, draw = 0, rng.random()
    for k in range(len(chances)):  # without branches, this is quicker than a binary search
        move += chances[k] <= draw
    for axis in range(3):
        place = int(rng.random() * places[move, axis, 2])
        corner[axis] = places[move, axis, 0] + places[move, axis, 1] * place
    paint = paints[move]
    scramble = paint and rng.random() < SCRAMBLE
    colour = int(rng.random() * levels) if paint else 1 + int(rng.random() * (levels - 1))
    depth, height, width = image.shape
    count, area, old_first, new_first, was_flat, is_flat = 0, 0, 0, 0, True, True
    for k in range(starts[move], starts[move + 1]):
        z, y, x = corner[0] + points[k, 0], corner[1] + points[k, 1], corner[2] + points[k, 2]
        if wrap:
            z, y, x = z - depth * (z >= depth), y - height * (y >= height), x - width * (x >= width)
        elif not (0 <= z < depth and 0 <= y < height and 0 <= x < width):
            continue
        old: int = np.int64(image[z, y, x])  # type: ignore[assignment]
        if paint:
            new = int(rng.random() * levels) if scramble else colour
            if not area:
                old_first, new_first = old, new
            area, was_flat, is_flat = (
                area + 1,
                was_flat & (old == old_first),
                is_flat & (new == new_first),
            )
        else:
            new = old + colour - levels * (old + colour >= levels)
        pixels[count, 0], pixels[count, 1], pixels[count, 2], pixels[count, 3] = z, y, x, new - old
        count += new != old
    if was_flat == is_flat:
        return move, count, 0.0
    odds = np.logaddexp(0.0, np.log(1 / SCRAMBLE - 1) + (area - 1) * np.log(levels))
    return move, count, odds if was_flat else -odds


@jit
def _write(image: Array, pixels: Array, count: int, sign: int) -> int:
    """Make (1) or undo (-1) the changes, and return what the image's volume gains."""
    gain = 0
    for k in range(count):
        image[pixels[k, 0], pixels[k, 1], pixels[k, 2]] += sign * pixels[k, 3]
        gain += sign * pixels[k, 3]
    return gain


@jit
def run(
    image: Array,
    energy: float,
    moves: Moves,
    terms: Terms,
    patch: patches.Patch | None,
    tiles: pyramid.Tiles | None,
    energy_of: Callable[[Array], float] | None,
    field: Array,
    temperatures: Array,
    first: int,
    last: int,
    energies: Array,
    snapshots: Array,
    every: int,
    rng: np.random.Generator,
) -> tuple[float, int]:
    """Make the proposals numbered `first` to `last`. Return the energy and the number accepted.

    `field`, unless it is empty, is a further cost for each level of each pixel.
    """
    signs, targets, areas = terms
    corner, pixels = np.empty(3, np.int64), moves.pixels
    trial, accepted = areas.copy(), 0
    sweep, done = divmod(first, image.size)
    for _ in range(first, last):
        move, count, odds = _propose(image, moves, corner, rng)
        # The move is accepted if the energy rises by less than this.
        allowance = temperatures[sweep] * (odds - np.log(1 - rng.random()))
        for k in range(count if field.size else 0):
            allowance -= field[pixels[k, 0], pixels[k, 1], pixels[k, 2]] * pixels[k, 3]
        if count and allowance > -energy:
            gain = _write(image, pixels, count, 1)
            if energy_of is not None:
                proposed = energy_of(image)
            else:
                for k in range(areas.shape[1]):
                    trial[0, k], trial[1, k] = areas[0, k], areas[1, k]
                trial[0, 0], trial[1, 0] = areas[0, 0] + gain, areas[1, 0] - gain
                if patch is not None:
                    patches.change(patch, move, corner, pixels, count, trial)
                if tiles is not None:
                    pyramid.change(tiles, pixels, count, 1, trial)
                proposed = 0.0
                for term in range(len(targets)):
                    band = 0
                    for k in range(areas.shape[1]):
                        band += signs[term, 0, k] * trial[0, k] + signs[term, 1, k] * trial[1, k]
                    proposed += abs(band - targets[term])
            if proposed - energy < allowance:
                energy, accepted = proposed, accepted + 1
                for k in range(areas.shape[1]):
                    areas[0, k], areas[1, k] = trial[0, k], trial[1, k]
            else:
                _write(image, pixels, count, -1)
                if patch is not None:
                    patches.toggle(patch, pixels, count)
                if tiles is not None:
                    pyramid.change(tiles, pixels, count, -1, trial)
        done += 1
        if done == image.size:
            energies[sweep], sweep, done = energy, sweep + 1, 0
            if every and sweep % every == 0:
                for k, value in enumerate(image.flat):
                    snapshots[sweep // every - 1, k] = value
    return energy, accepted
