"""``python -m tests.benchmarks`` prints every report. ``... growth`` prints one of them, and
``... ratios disc`` only the rows with that word.
"""

import importlib
import sys

REPORTS = ["ratios", "threads", "startup", "growth", "scale"]
REPORTS += ["slices", "accuracy", "coverage", "particles"]

if __name__ == "__main__":
    if sys.argv[1:] and sys.argv[1] not in REPORTS:
        raise SystemExit(f"name one of {', '.join(REPORTS)}, or nothing for all of them")
    for name in sys.argv[1:2] or REPORTS:
        importlib.import_module(f"tests.benchmarks.{name}").report(*sys.argv[2:])
        print()
