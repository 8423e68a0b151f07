"""Print the table of timings: ``python -m tests.benchmarks [WORD]``, for the rows with WORD."""

import importlib
import sys

from tests.benchmarks.harness import measure

SUITES = ["core", "soft", "gibbs", "holes"]
HEADER = ["Work", "morphlib", "Peer", "Peer's time", "Ratio", "Target", "scikit-image", "Copy"]


def milliseconds(seconds):
    if seconds is None:
        return "–"
    return f"{1000 * seconds:,.0f}" if seconds >= 0.1 else f"{1000 * seconds:.3g}"


def main(word=""):
    print("Times in milliseconds.\n\n| " + " | ".join(HEADER) + " |\n|---|--:|---|" + "--:|" * 5)
    for suite in SUITES:
        for case in importlib.import_module(f"tests.benchmarks.{suite}").cases():
            if word not in f"{suite} {case.work}":
                continue
            times = measure(case)
            ours, peer, skimage, copy = (
                milliseconds(times.get(name)) for name in ("ours", "peer", "skimage", "copy")
            )
            ratio = times["peer"] / times["ours"] if case.peer else None
            target = (
                f"{case.target:g}×{' (missed)' * (ratio < case.target)}" if case.target else "–"
            )
            row = [case.work, ours, case.peer_name or "–", peer, f"{ratio:.3g}×" if ratio else "–"]
            print("| " + " | ".join([*row, target, skimage, copy]) + " |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
