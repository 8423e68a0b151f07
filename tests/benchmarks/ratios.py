"""The table of timings beside other libraries, and its plot."""

import importlib
from pathlib import Path

import matplotlib.pyplot as plt

from morphlib import plotting
from tests.benchmarks.harness import measure

SUITES = ["core", "soft", "gibbs", "holes"]
HEADER = ["Work", "morphlib", "Peer", "Peer's time", "Ratio", "Target", "scikit-image", "Copy"]
PLOT = Path("_build", "performance.png")


def milliseconds(seconds):
    if seconds is None:
        return "–"
    return f"{1000 * seconds:,.0f}" if seconds >= 0.1 else f"{1000 * seconds:.3g}"


def plot(results):
    plotting.use_style()
    names, ratios, targets = zip(*results, strict=True)
    figure, ax = plt.subplots(figsize=(8, 1 + 0.3 * len(names)))
    ax.barh(names, ratios, label="measured")
    ax.plot(targets, names, "k|", markersize=14, markeredgewidth=2, label="target")
    ax.set(xscale="log", xlim=(0.5, None), xlabel="the peer's time ÷ morphlib's time")
    ax.set(title="Speed against OpenCV and DIPlib", ylim=(len(names) - 0.5, -0.5))
    ax.xaxis.set_major_formatter("{x:g}×")
    ax.legend()
    PLOT.parent.mkdir(exist_ok=True)
    figure.savefig(PLOT)


def report(word=""):
    print("Times in milliseconds.\n\n| " + " | ".join(HEADER) + " |\n|---|--:|---|" + "--:|" * 5)
    plotted = []
    for suite in SUITES:
        for case in importlib.import_module(f"tests.benchmarks.{suite}").cases():
            if word not in f"{suite} {case.work}":
                continue
            times = measure(case)
            ours, peer, *rest = (
                milliseconds(times.get(k)) for k in ("ours", "peer", "skimage", "copy")
            )
            ratio = times["peer"] / times["ours"] if case.peer else None
            target = (
                f"{case.target:.2g}×{' (missed)' * (ratio < case.target)}" if case.target else "–"
            )
            row = [case.work, ours, case.peer_name or "–", peer, f"{ratio:.3g}×" if ratio else "–"]
            print("| " + " | ".join([*row, target, *rest]) + " |", flush=True)
            if suite == "core":
                plotted.append((case.work, ratio, case.target))
    if plotted:
        plot(plotted)
