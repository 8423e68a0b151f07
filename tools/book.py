"""Build the site and the slide decks into _build/html."""

import argparse
import os
from concurrent.futures import ThreadPoolExecutor

from tools import execute, layout, site, slides


def main() -> None:
    parser = argparse.ArgumentParser("python -m tools.book", description=__doc__)
    parser.add_argument("only", nargs="*", help="run only the chapters that start so, as in 03")
    chosen = layout.chapters(*parser.parse_args().only)
    names = layout.chapters()
    with ThreadPoolExecutor(os.cpu_count()) as pool:  # each thread only waits for its kernel
        loaded = pool.map(lambda name: execute.load(name, run=name in chosen), names)
        notebooks = dict(zip(names, loaded, strict=True))
    print("Building the site and the decks", flush=True)
    site.build(notebooks)
    slides.build(notebooks, layout.SITE / "slides")
    print(f"Open {layout.SITE / 'index.html'}")


if __name__ == "__main__":
    main()
