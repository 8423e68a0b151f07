"""How the areas of structural openings change with a block, from a bit-packed patch around it.

The patch is one string of bits, row after row, so that an offset in any direction is one shift.
Bits that slide from one row into the next spoil only a margin, which is not counted. The string
holds four patches: the foreground and the background, before and after the change. A short program
of shifts, ANDs and ORs, planned once, opens all four together.
"""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from morphlib._checks import Array
from morphlib._kernels.jit import jit
from morphlib._sieves import Probe
from morphlib.footprints import offsets, scale

U = np.uint64  # unsigned indices let the loops vectorise
IMAGE, INSIDE, OUTSIDE = range(3)  # the registers that a program starts from
Value = tuple[int, int]  # a register, and the position in the patch that its first bit describes


class Patch(NamedTuple):
    frame: Array  # the packed image with a margin, and below it the packed window
    geometry: Array  # by axis: the frame's length, stride, margin and period, and a patch's lead
    words: Array  # where each word of the patch lies in the frame, from the patch's corner
    lengths: Array  # the words in each block's patch
    affected: Array  # the bits of its patch at which each block can change an opening
    program: Array  # rows of (first register, second register, its shift, whether to OR)
    results: Array  # the value that holds the opening of each size
    registers: Array


class Program:
    """Step k writes register k + 3. A step that has been planned before is not planned again."""

    def __init__(self, strides: Array) -> None:
        self.strides = strides
        self.steps: dict[tuple[int, int, int, bool], int] = {}

    def step(self, first: int, second: int, shift: int, union: bool) -> int:
        return self.steps.setdefault((first, second, shift, union), len(self.steps) + 3)

    def merge(self, a: Value, b: Value, union: bool = True) -> Value:
        return self.step(a[0], b[0], a[1] - b[1], union), a[1]

    def gather(self, register: int, shifts: int, union: bool) -> int:
        """Combine the shifts of a register by the positions of the ones in `shifts`."""
        if shifts == 1:
            return register
        first, shift, second = _halves(shifts)
        a, b = self.gather(register, first, union), self.gather(register, second, union)
        return self.step(a, b, shift, union)

    def opening(self, probe: Probe, size: int) -> Value:
        """The same steps as `Probe.opening`."""
        times, each = (1, size) if probe.scales else (size, 1)
        points = offsets(scale(probe.footprint, each)) @ self.strides[-probe.footprint.ndim :]
        value = (IMAGE, 0)
        for dilate in [False] * times + [True] * times:
            if probe.mode == "ignore":
                value = self.merge(value, (INSIDE if dilate else OUTSIDE, 0), not dilate)
            shifts = sorted((-points if dilate else points).tolist())
            pattern = sum(1 << (shift - shifts[0]) for shift in shifts)
            value = self.gather(value[0], pattern, dilate), value[1] - shifts[0]
        return value


@functools.lru_cache(1024)
def _halves(pattern: int) -> tuple[int, int, int]:
    """Odd `a` and `b`, and a shift, with ``pattern == a | b << shift``. Equal halves share work."""
    ones = [k for k, bit in enumerate(bin(pattern)[:1:-1]) if bit == "1"][1:]
    overlaps = ((pattern & pattern >> k, k) for k in ones)
    if twins := [(a.bit_count(), k, a) for a, k in overlaps if a | a << k == pattern]:
        _, shift, half = min(twins)
        return half, shift, half
    runs = [k for k in ones if not pattern >> (k - 1) & 1]
    shift = runs[len(runs) // 2]
    return pattern % (1 << shift), shift, pattern >> shift


def _pack(bits: Array) -> Array:
    return np.packbits(bits, bitorder="little").view("<u8")


def _strides(shape: Array) -> Array:
    return np.array([shape[1] * shape[2], shape[2], 1])


def spread(probes: Sequence[Probe], size: int) -> Array:
    """How far from a pixel, along three axes, it can affect an opening."""
    spans = [np.ptp([*offsets(p.footprint), np.zeros_like(p.reach)], axis=0) for p in probes]
    return np.pad(size * np.max(spans, axis=0), (3 - len(spans[0]), 0))


def prepare(image: Array, probes: Sequence[Probe], sizes: Sequence[int], extents: Array) -> Patch:
    """The state for a 3-D binary image, and for blocks with the given bounding boxes."""
    wrap, far, shape = probes[0].mode == "wrap", spread(probes, max(sizes)), np.array(image.shape)
    box = extents.max(axis=0) + 4 * far
    box[2] += -box[2] % 64
    margin = (extents.max(axis=0) - 1 + 2 * far) * (not wrap)
    framed = margin + shape + box - 1
    framed[2] += -framed[2] % 64 + 64
    padding = np.transpose([margin, framed - shape - margin])
    planes = (image, np.ones_like(image))
    frame = [_pack(np.pad(plane, padding, "wrap" if wrap else "constant")) for plane in planes]
    words = _strides(framed) @ np.mgrid[: box[0], : box[1], : box[2] : 64].reshape(3, -1) // 64

    affected = np.empty((len(extents), len(words)), U)
    for row, extent in zip(affected, extents + 2 * far, strict=True):
        bits = np.zeros(box, bool)
        # On a small torus, count each pixel only once.
        bits[tuple(map(slice, far, far + (np.minimum(extent, shape) if wrap else extent)))] = True
        row[:] = _pack(bits)

    program = Program(_strides(box))
    results = [
        functools.reduce(program.merge, [program.opening(probe, size) for probe in probes])
        for size in sizes
    ]
    return Patch(
        np.array(frame),
        np.array([framed, _strides(framed), margin, shape if wrap else framed, 2 * far]),
        words.astype(U),
        (extents + 4 * far - 1) @ _strides(box) // 64 + 1,
        affected,
        np.array(list(program.steps), np.int64).reshape(-1, 4),
        np.array(results),
        # Each register has room for the longest shift on either side.
        np.zeros((len(program.steps) + 3, 6 * math.prod(box) // 64 + 32), U),
    )


@jit
def _read(words: Array, at: np.uint64, bit: np.uint64) -> np.uint64:
    """The 64 bits that start at this bit of this word."""
    return words[at] >> bit | words[at + U(1)] << U(1) << (U(63) - bit)


@jit
def _ones(word: np.uint64) -> int:
    """The compiler turns this into one instruction."""
    word -= word >> U(1) & U(0x5555555555555555)
    word = (word & U(0x3333333333333333)) + (word >> U(2) & U(0x3333333333333333))
    word = (word + (word >> U(4))) & U(0x0F0F0F0F0F0F0F0F)
    return np.int64(word * U(0x0101010101010101) >> U(56))  # type: ignore[return-value]


@jit
def toggle(patch: Patch, pixels: Array, count: int) -> None:
    """Flip the first `count` pixels in the frame, with their copies if it is a torus."""
    frame, g = patch.frame, patch.geometry
    for k in range(count):
        z = pixels[k, 0] + g[2, 0]
        while z < g[0, 0]:
            y = pixels[k, 1] + g[2, 1]
            while y < g[0, 1]:
                x = pixels[k, 2] + g[2, 2]
                while x < g[0, 2]:
                    bit = U(z * g[1, 0] + y * g[1, 1] + x)
                    frame[0, bit >> U(6)] ^= U(1) << (bit & U(63))
                    x += g[3, 2]
                y += g[3, 1]
            z += g[3, 0]


@jit
def change(
    patch: Patch, block: int, corner: Array, pixels: Array, count: int, areas: Array
) -> None:
    """Flip the pixels, which lie in the block at `corner`, and bring `areas` up to date."""
    g, words, program, results = patch.geometry, patch.words, patch.program, patch.results
    image, window, memory = patch.frame[0], patch.frame[1], patch.registers.reshape(-1)
    pitch, room, n = patch.registers.shape[1], len(words) + 1, U(patch.lengths[block])
    start = 0
    for axis in range(3):
        start += (corner[axis] + g[2, axis] - g[4, axis]) % g[3, axis] * g[1, axis]
    at, bit = U(start >> 6), U(start & 63)
    for half in (U(0), n + n):
        for k in range(n):
            word = _read(image, at + words[k], bit)
            memory[U(room) + half + k], memory[U(room) + half + n + k] = word, ~word
        if not half:
            toggle(patch, pixels, count)
    inside, outside = U(INSIDE * pitch + room), U(OUTSIDE * pitch + room)
    for k in range(n):
        word = _read(window, at + words[k], bit)
        for quarter in (k, k + n, k + n + n, k + n + n + n):
            memory[inside + quarter], memory[outside + quarter] = word, ~word

    total = U((4 * patch.lengths[block] + 15) & -16)  # whole vectors
    for step in range(len(program)):
        shift = program[step, 2]
        out, a = U((step + 3) * pitch + room), U(program[step, 0] * pitch + room)
        b, bit = U(program[step, 1] * pitch + room + (shift >> 6)), U(shift & 63)
        if program[step, 3]:
            for k in range(total):
                memory[out + k] = memory[a + k] | _read(memory, b + k, bit)
        else:
            for k in range(total):
                memory[out + k] = memory[a + k] & _read(memory, b + k, bit)

    for size in range(len(results)):
        shift = -results[size, 1]
        for side in range(2):
            before = U(results[size, 0] * pitch + room + (shift >> 6)) + U(side) * n
            gain, bit = 0, U(shift & 63)
            for k in range(n):
                counted = patch.affected[block, k] & memory[inside + k]
                gain += _ones(_read(memory, before + n + n + k, bit) & counted)
                gain -= _ones(_read(memory, before + k, bit) & counted)
            areas[side, size + 1] += gain
