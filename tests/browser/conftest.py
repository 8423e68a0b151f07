"""A real browser for the tests in this folder."""

import os
from pathlib import Path

import pytest

from tools import chromium


@pytest.hookimpl(tryfirst=True)  # mark before `-m` selects
def pytest_collection_modifyitems(items):
    for item in items:
        if Path(__file__).parent in item.path.parents:
            item.add_marker(pytest.mark.browser)


@pytest.fixture(scope="session")
def browser():
    if chromium.find() is None:
        (pytest.fail if os.getenv("REQUIRE_BROWSER") else pytest.skip)(chromium.MISSING)
    with chromium.launch() as running:
        yield running


@pytest.fixture
def page(browser):
    """A fresh 1280×720 tab."""
    with browser.new_context(viewport={"width": 1280, "height": 720}) as context:
        context.set_default_timeout(60_000)
        yield context.new_page()
