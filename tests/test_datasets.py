from importlib import metadata

import numpy as np
import pytest
from scipy import ndimage

from morphlib import datasets

PHOTOGRAPHS = sorted(set(datasets.__all__) - {"page"})


@pytest.mark.parametrize("name", PHOTOGRAPHS)
def test_photographs_are_installed_with_scikit_image(name):
    installed = {file.name for file in metadata.files("scikit-image")}
    assert {"deep_field": "hubble_deep_field.jpg"}.get(name, f"{name}.png") in installed


@pytest.mark.parametrize("name", PHOTOGRAPHS)
def test_each_call_gives_a_fresh_array(name):
    load = getattr(datasets, name)
    load()[:] = 0
    assert load().any()


def test_horse_is_true_on_the_horse():
    horse = datasets.horse()
    assert horse[150, 200] and not horse[0].any()


def test_page_follows_its_seed():
    assert np.array_equal(datasets.page(rng=0), datasets.page(rng=0))
    assert (datasets.page(rng=0) != datasets.page(rng=1)).mean() > 0.05


@pytest.mark.parametrize("shape", [(512, 512), (200, 900), (900, 200)])
@pytest.mark.parametrize(("font_size", "bold"), [(12, 0), (28, 0), (28, 1), (96, 2)])
def test_page_has_ink_and_a_clear_edge(shape, font_size, bold):
    page = datasets.page(shape, font_size=font_size, bold=bold, rng=0)
    assert page.shape == shape
    assert page.sum() == page[1:-1, 1:-1].sum() > 0


@pytest.mark.parametrize("font_size", [16, 20, 28, 40])
def test_small_letters_keep_their_counters(font_size, monkeypatch):
    monkeypatch.setattr(datasets, "_PHRASES", ("e a o",))
    page = datasets.page((200, 200), font_size=font_size)
    assert ndimage.label(~page)[1] - 1 == ndimage.label(page, np.ones((3, 3)))[1]


def test_large_bold_strokes_hold_a_nine_pixel_disc():
    page = datasets.page(font_size=96, bold=2, rng=0)
    disc = np.hypot(*np.ogrid[-4:5, -4:5]) <= 4
    assert ndimage.binary_opening(page, disc).sum() > 0.97 * page.sum()


def test_page_refuses_impossible_shapes():
    with pytest.raises(ValueError, match="too small for font_size"):
        datasets.page((40, 400), font_size=60)
    with pytest.raises(ValueError, match="rows, columns"):
        datasets.page((64, 64, 64))
