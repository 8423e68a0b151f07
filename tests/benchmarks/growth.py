"""Time and peak memory at ten times the pixels."""

import timeit
import tracemalloc
from functools import partial

import numpy as np

from morphlib import datasets, footprints, granulometry, holes, noise, operators, soft

SIDES = 2000, 6325  # both larger than the processor's private caches
DISC, SQUARE = footprints.disk(7), footprints.square(5)
SPECTRUM = partial(granulometry.pattern_spectrum, sizes=range(-8, 8))
CROSSES = granulometry.Structural(footprints.diamond(1))
WORK = {
    "uint8 opening, disc 7": ("grey", partial(operators.opening, footprint=DISC)),
    "bool opening, disc 7": ("set", partial(operators.opening, footprint=DISC)),
    "uint8 area opening": ("grey", partial(operators.area_opening, min_area=200)),
    "uint8 spectrum, cross, 16 sizes": ("grey", partial(SPECTRUM, family=CROSSES)),
    "bool spectrum, cross, 16 sizes": ("set", partial(SPECTRUM, family=CROSSES)),
    "uint8 spectrum, pyramid": ("grey", partial(SPECTRUM, family=granulometry.Pyramid())),
    "bool spectrum, area": ("set", partial(SPECTRUM, family=granulometry.Area(lambda s: s * s))),
    "soft dilation, square 5": ("grey", partial(soft.dilation, footprint=SQUARE, beta=5 / 255)),
    "hole spectrum": ("holes", holes.hole_spectrum),
}


def images(side):
    grey = np.pad(datasets.gravel(), (0, side - 512), "wrap")
    return {
        "grey": grey,
        "set": grey > 100,
        "holes": ~noise.germ_grain(grey.shape, 0.005, [[1, 1]], rng=0),
    }


def cost(call):
    """Seconds, and the most bytes that were allocated at one time."""
    seconds = min(timeit.repeat(call, number=1, repeat=3))
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak


def report():
    inputs = [images(side) for side in SIDES]
    print(
        f"| Work | ms at {SIDES[0]}² | Time × | MB at {SIDES[0]}² | Memory × |\n|---|" + "--:|" * 4
    )
    for name, (kind, function) in WORK.items():
        (time, peak), (longer, higher) = (cost(partial(function, each[kind])) for each in inputs)
        cells = f"{1e3 * time:.1f} | {longer / time:.1f} | {peak / 1e6:.1f} | {higher / peak:.1f}"
        print(f"| {name} | {cells} |", flush=True)
