"""Closed round pores, which are measured from their true middles.

Balls about pixels miss a little of such a pore's rim, and the smallest pores are all rim. But a
closed pore has a centroid, which finds its middle to a small fraction of a pixel.
"""

import math
from collections.abc import Sequence

import numpy as np

from morphlib._base.jit import jit, lean_jit
from morphlib._base.threads import in_pieces
from morphlib._base.types import Array
from morphlib._engine.distance import as_volume, volume_weights
from morphlib.measure._diameters import NO_CENTRE, find_peaks, neighbourhood, squared_at

# How much farther from its centroid a round pore's last pixel may be than its nearest wall is:
OVERHANG = 0.5  # in the coarsest pixels,
OVERHANG_SHARE = 0.3  # and as a share of the distance to that wall
BEYOND = 2  # a round pore ends within this many of the coarsest pixels beyond its peak's ball

Pixel = tuple[int, int, int]


def measure_closed_pores(squared: Array, weights: Sequence[int], unit: float, out: Array) -> None:
    """Write the diameter of each closed round pore on all its pixels, in the unit of length."""
    volume, scales = as_volume(squared), np.array(volume_weights(weights), float)
    steps = np.array([step for step in neighbourhood(volume.shape) if step.any()])

    def work(start: int, stop: int) -> None:
        _search(volume, steps, scales, unit, as_volume(out), start, stop)

    # Threads that meet the same pore write the same value.
    in_pieces(work, len(out), 1e-9 * out.size, "planes")


@jit
def _search(
    squared: Array, steps: Array, weights: Array, unit: float, out: Array, start: int, stop: int
) -> None:
    """Try each peak of the distance map in these planes."""
    depth, height, width = squared.shape
    peaks = np.empty(width, np.int32)
    beyond = BEYOND * math.sqrt(max(weights[0], weights[1], weights[2]))
    for z in range(start, stop):
        for y in range(height):
            for k in range(find_peaks(squared, z, y, 1, peaks)):
                peak = z, y, np.int64(peaks[k])
                reach = math.sqrt(squared[peak]) + beyond
                if _worth_flooding(squared, peak, steps, weights, reach):
                    _measure(squared, peak, steps, weights, reach, unit, out)


@lean_jit
def _worth_flooding(
    squared: Array, peak: Pixel, steps: Array, weights: Array, reach: float
) -> bool:
    """Not if a straight line in the pore leaves the reach, nor for a lone pixel, which is right."""
    longest = 0.0
    for k in range(len(steps)):
        dz, dy, dx = steps[k, 0], steps[k, 1], steps[k, 2]
        while squared_at(squared, peak[0] + dz, peak[1] + dy, peak[2] + dx) > 0:
            longest = _squared_length(dz, dy, dx, weights)
            if longest > reach**2:
                return False
            dz, dy, dx = dz + steps[k, 0], dy + steps[k, 1], dx + steps[k, 2]
    return longest > 0


@jit
def _measure(
    squared: Array, peak: Pixel, steps: Array, weights: Array, reach: float, unit: float, out: Array
) -> None:
    """If the pore of this peak is closed and round, give it its diameter."""
    z0, z1 = _span(peak[0], reach, weights[0])
    y0, y1 = _span(peak[1], reach, weights[1])
    x0, x1 = _span(peak[2], reach, weights[2])
    near, target = squared[z0:z1, y0:y1, x0:x1], out[z0:z1, y0:y1, x0:x1]
    marks, found = np.zeros(near.shape, np.bool_), np.empty((near.size, 4), np.int32)
    first = peak[0] - z0, peak[1] - y0, peak[2] - x0
    found = found[: _flood(near, first, steps, weights, reach, marks, found)]
    diameter = _diameter(found, near, weights) if len(found) else 0.0
    for k in range(len(found) if diameter else 0):
        if near[found[k, 0], found[k, 1], found[k, 2]]:
            target[found[k, 0], found[k, 1], found[k, 2]] = diameter * unit


@lean_jit
def _flood(
    squared: Array,
    peak: Pixel,
    steps: Array,
    weights: Array,
    reach: float,
    marks: Array,
    found: Array,
) -> int:
    """List a pore's pixels and its walls in `found`, and count them. An open pore gives 0.

    A fourth column links the pixels that wait their turn. The newest goes first, which soon finds
    the way out of an open pore.
    """
    marks[peak], count, turn = True, 1, 0
    found[0, 0], found[0, 1], found[0, 2], found[0, 3] = peak[0], peak[1], peak[2], -1
    while turn >= 0:
        z, y, x, turn = found[turn, 0], found[turn, 1], found[turn, 2], found[turn, 3]
        if _squared_length(z - peak[0], y - peak[1], x - peak[2], weights) > reach**2:
            return 0
        for k in range(len(steps)):
            z1, y1, x1 = z + steps[k, 0], y + steps[k, 1], x + steps[k, 2]
            value = squared_at(squared, z1, y1, x1)
            if value == NO_CENTRE:
                return 0
            if not marks[z1, y1, x1]:
                marks[z1, y1, x1] = True
                found[count, 0], found[count, 1], found[count, 2] = z1, y1, x1
                found[count, 3] = turn
                turn, count = count if value else turn, count + 1
    return count


@lean_jit
def _diameter(found: Array, squared: Array, weights: Array) -> float:
    """The diameter of a pore that is listed with its walls, or 0 if it is not round."""
    n = sum_z = sum_y = sum_x = 0
    for k in range(len(found)):
        z, y, x = found[k, 0], found[k, 1], found[k, 2]
        if squared[z, y, x]:
            n, sum_z, sum_y, sum_x = n + 1, sum_z + z, sum_y + y, sum_x + x
    # Offsets from the centroid are taken n times, so that they are whole, and alike in any chunk.
    last, wall = 0.0, np.inf
    for k in range(len(found)):
        z, y, x = found[k, 0], found[k, 1], found[k, 2]
        far = _squared_length(n * z - sum_z, n * y - sum_y, n * x - sum_x, weights)
        last, wall = (max(last, far), wall) if squared[z, y, x] else (last, min(wall, far))
    last, wall = math.sqrt(last) / n, math.sqrt(wall) / n
    coarsest = math.sqrt(max(weights[0], weights[1], weights[2]))
    if last - wall > min(OVERHANG * coarsest, OVERHANG_SHARE * wall) or _is_bar(found, weights):
        return 0.0
    return wall + min(last, wall)


@lean_jit
def _is_bar(found: Array, weights: Array) -> bool:
    """Whether a pore is longer than its walls are far apart along another axis.

    So, by a little, is a ball whose poles just reach two distant slices. That much is excused.
    """
    finest, longest, narrowest = math.sqrt(min(weights[0], weights[1], weights[2])), -np.inf, np.inf
    for axis in range(3):
        low = high = found[0, axis]
        for k in range(len(found)):
            low, high = min(low, found[k, axis]), max(high, found[k, axis])
        if high > low:
            side = math.sqrt(weights[axis])
            longest = max(longest, (high - low - 2) * side - (side - finest) / 4)
            narrowest = min(narrowest, (high - low) * side)
    return longest >= narrowest


@lean_jit
def _span(at: int, reach: float, weight: float) -> tuple[int, int]:
    """The ends of a slice that holds everything within the reach, and a pixel more."""
    half = int(reach / math.sqrt(weight)) + 1
    return max(at - half, 0), at + half + 1


@lean_jit
def _squared_length(dz: int, dy: int, dx: int, weights: Array) -> float:
    return weights[0] * dz * dz + weights[1] * dy * dy + weights[2] * dx * dx
