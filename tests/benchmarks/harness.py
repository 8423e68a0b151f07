"""Time contenders in one process, in alternation, after checking that they agree."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np


@dataclass
class Case:
    """One piece of work. Without a peer it is only timed."""

    work: str
    ours: Callable
    peer_name: str = ""
    peer: Callable | None = None
    target: float | None = None  # the least ratio of the peer's time to ours
    skimage: Callable | None = None
    copy: Callable | None = None  # a plain copy of the input: the limit
    agree: Callable = np.array_equal  # takes our result and another contender's


def measure(case, seconds=2.0):
    """The best time of each contender, by name. Other work on the machine only adds time."""
    contenders = {name: getattr(case, name) for name in ("ours", "peer", "skimage", "copy")}
    contenders = {name: call for name, call in contenders.items() if call}
    results = {name: call() for name, call in contenders.items()}  # also warms everything up
    for name in results.keys() & {"peer", "skimage"}:
        if not case.agree(results["ours"], results[name]):
            raise AssertionError(f"{case.work}: our result differs from that of {name}")

    times = {name: [] for name in contenders}
    for turn in range(25):
        for name, call in contenders.items():
            if sum(times[name]) < seconds or (turn < 5 and name != "skimage"):
                start = time.perf_counter()
                call()
                times[name].append(time.perf_counter() - start)
    return {name: min(values) for name, values in times.items()}
