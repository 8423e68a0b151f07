"""Find and start the Chromium that prints the PDF and runs the browser tests."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

NAMES = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome"]
USUAL_PLACES = [
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    "C:/Program Files/Google/Chrome/Application/chrome.exe",
    "C:/Program Files (x86)/Microsoft/Edge/Application/msedge.exe",
]
FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]
MISSING = "no browser found: install Chromium or Chrome, or set CHROMIUM to the path of one"


def find() -> Path | None:
    """The browser that CHROMIUM names, or else the first one that is installed."""
    names = [os.environ["CHROMIUM"]] if os.getenv("CHROMIUM") else NAMES + USUAL_PLACES
    return next((Path(path) for path in map(shutil.which, names) if path), None)


@contextmanager
def launch() -> Iterator[Browser]:
    """A headless browser that makes no requests of its own."""
    path = find()
    if path is None:
        raise SystemExit(MISSING)
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=path, args=FLAGS) as browser,
    ):
        yield browser
