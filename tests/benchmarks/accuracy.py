"""How far local thickness is from the diameter of a ball or a rod, or the width of a slab."""

import numpy as np

from morphlib import measure

SPACINGS = [
    (1, 1),
    (1.2, 1),
    (2, 1),
    (10, 1),
    (1, 1, 1),
    (1.2, 1, 1),
    (2, 1, 1),
    (2, 2, 1),
    (4, 1, 1),
]
SIZES = {
    "ball": [(1.75, 5), (5, 30)],  # a smaller one may miss every pixel's centre
    "slab": [(1, 2), (2, 20)],
    "rod": [(3, 20)],
    "open ball": [(3, 5), (5, 30)],
}


def errors(shape, spacing, sizes, count, rng):
    """For each random object, the errors of its pixels. The unit is the coarsest pixel.

    Its middle falls anywhere between pixels, and a slab or a rod has any tilt. Those run out of
    the window, where their walls are unseen, so they are read only near the middle. An open ball
    has a channel to the window's edge, one pixel wide, and so is no closed pore.
    """
    steps, found = np.divide(spacing, max(spacing)), []
    for size in rng.uniform(*sizes, count):
        half = size / 2 + 2 if "ball" in shape else 1.5 * size + 6
        axes = [
            (np.arange(-np.ceil(half / step), half / step + 1) + rng.random()) * step
            for step in steps
        ]
        offsets = np.meshgrid(*axes, indexing="ij", sparse=True)
        squared = sum(x**2 for x in offsets)
        if "ball" in shape:
            mask, read = squared <= size**2 / 4, squared <= size**2 / 4
            *row, middle = np.unravel_index(squared.argmin(), squared.shape)
            mask[*row, middle:] |= shape == "open ball"
        else:
            axis = rng.normal(size=len(steps))
            along = sum(n * x for n, x in zip(axis, offsets, strict=True)) ** 2 / (axis @ axis)
            mask = (along if shape == "slab" else squared - along) <= size**2 / 4
            read = mask & (squared <= (size / 2 + 3) ** 2)
        found.append(measure.local_thickness(mask, spacing=steps)[read] - size)
    return found


def report(count="200"):
    print(f"{count} objects in each row. An object's error is the median over its pixels.\n")
    print("| Shape | Size | Spacing | Least | Median | Most | Pixels within 1, % |")
    print("|---|---|---|--:|--:|--:|--:|")
    rng = np.random.default_rng(0)
    for shape, ranges in SIZES.items():
        for sizes in ranges:
            for spacing in SPACINGS:
                if shape == "rod" and len(spacing) == 2:
                    continue
                found = errors(shape, spacing, sizes, int(count), rng)
                spread = np.quantile([np.median(each) for each in found], [0, 0.5, 1])
                within = np.mean([np.mean(abs(each) <= 1) for each in found])
                cells = [shape, "{} to {}".format(*sizes), "×".join(map(str, spacing))]
                cells += [*(f"{error:+z.2f}" for error in spread), f"{100 * within:.1f}"]
                print(f"| {' | '.join(cells)} |", flush=True)
