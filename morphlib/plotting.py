"""Figures and tables for images, footprints and spectra. Needs the ``display`` extra."""

import functools
import html
import io
import math
import sys
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image

from morphlib._checks import Array, as_footprint, as_integer, as_real, as_two_sets

try:
    import matplotlib.pyplot as plt
    from matplotlib.axes import Axes
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.collections import PathCollection
    from matplotlib.colors import Colormap, Normalize
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch
    from matplotlib.path import Path
    from matplotlib.textpath import TextPath
    from matplotlib.ticker import MaxNLocator
    from matplotlib.transforms import IdentityTransform
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        f"morphlib.plotting needs {error.name}: install the extra, morphlib[display]"
    ) from error

__all__ = ["difference", "plot_spectrum", "show", "show_footprints", "table", "use_style"]

_CYCLE = ["#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#000000", "#F0E442"]
# In the order of truth + 2 * estimate.
_OUTCOMES = ("neither", "lost", "added", "both")
_COLOURS = np.array([(24, 24, 25), (230, 110, 0), (86, 180, 233), (245, 245, 244)], np.uint8)
_TINY = 32  # pixels along the longer side, up to which a grid is drawn


def use_style() -> None:
    """Switch matplotlib to the book's style.

    The colours ``C0``, ``C1``, ... become those of Okabe and Ito, which colour-blind readers can
    tell apart. A notebook stores each figure as a palette PNG, or as a JPEG if it is a photograph.

    Examples
    --------
    >>> with plt.rc_context():
    ...     use_style()
    ...     plt.rcParams["font.size"]
    11.0
    """
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell is not None and "inline" in plt.get_backend():
        plt.close(plt.figure())  # the backend registers its own formatter on first use
        for formatter in shell.display_formatter.formatters.values():
            formatter.pop(Figure, None)
        shell.display_formatter.mimebundle_formatter.for_type(Figure, _still)
    plt.rc("figure", figsize=(7, 3.6), dpi=110, facecolor="white", titlesize=13)
    plt.rc("figure.constrained_layout", use=True)
    plt.rc("font", size=11)
    plt.rc("axes", prop_cycle=plt.cycler(color=_CYCLE), titlesize=12, axisbelow=True)
    plt.rc("axes.spines", top=False, right=False)
    plt.rc("grid", color="0.9")
    plt.rc("lines", linewidth=2)
    plt.rc("legend", frameon=False)
    plt.rc("image", cmap="gray")


def _rasterise(figure: Figure) -> Image.Image:
    """The figure's pixels, from one pass where savefig would make two."""
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def _still(figure: Figure) -> dict[str, bytes]:
    """A figure that does not move, cropped to its contents and ready to store."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="tiff", dpi="figure", facecolor="white", bbox_inches="tight")
    return dict([_compress(Image.open(buffer).convert("RGB"))])


def _encode(picture: Image.Image, kind: str, **options: Any) -> tuple[str, bytes]:
    buffer = io.BytesIO()
    picture.save(buffer, kind, **options)
    return f"image/{kind}", buffer.getvalue()


def _palette(picture: Image.Image) -> Image.Image:
    return picture.quantize(256, Image.Quantize.MAXCOVERAGE)


def _compress(picture: Image.Image) -> tuple[str, bytes]:
    """Media type and bytes: a palette PNG, unless that is large and a JPEG is smaller."""
    crisp = _encode(_palette(picture), "png")
    lossy = _encode(picture, "jpeg", quality=80, subsampling=0, optimize=True)
    return lossy if len(crisp[1]) > max(40_000, len(lossy[1])) else crisp


def _as_panel(value: ArrayLike, title: str) -> Array:
    array: Array = np.ma.asarray(value)
    name = f"panel {title!r}" if title else "the image"
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must be an array of numbers, got dtype {array.dtype}")
    if not array.size or not (array.ndim in (1, 2) or array.shape[2:] in ((3,), (4,))):
        raise ValueError(
            f"{name} must be a 1-D, 2-D or RGB array with pixels, got shape {array.shape}; "
            "of a volume, show one slice"
        )
    return np.ma.atleast_2d(array)


def _range(arrays: Iterable[Array]) -> tuple[float, float]:
    """The span of the finite values. It includes 0 and 1 for a set, even a full or empty one."""
    ends: list[float] = []
    for array in arrays:
        data = np.ma.compressed(array)
        data = np.array([0, 1]) if data.dtype == bool else data[np.isfinite(data)]
        if array.ndim == 2 and data.size:
            ends += float(data.min()), float(data.max())
    low, high = min(ends, default=0), max(ends, default=0)
    return (low, high) if low < high else (min(low, 0), max(high, 0) or float(low == 0))


def _fit(text: str, inches: float, size: float) -> tuple[str, float]:
    """Text and font size for a width: shrunk a little if that is enough, otherwise wrapped."""
    if "$" in text:  # maths cannot be measured by its letters
        return text, size
    lines, room = (
        text.replace(" × ", "\xa0×\xa0").split("\n"),
        inches * 130,
    )  # room is letters times points
    if max(map(len, lines)) * size <= room:
        return text, size
    size = max(min(size, room / max(map(len, lines))), size - 2)
    return "\n".join(textwrap.fill(line, max(4, round(room / size))) for line in lines), size


@functools.lru_cache(1024)
def _outline(text: str) -> Path:
    """Centred text as a shape. A collection of these draws ten times sooner than text does."""
    path: Any = TextPath((0, 0), text.replace("-", "−"), size=1)
    return Path(path.vertices - (path.vertices[:, 0].max() / 2 + 0.03, 0.36), path.codes)


def _draw_pixels(ax: Axes, array: Array, inches: float, values: bool, **colours: Any) -> None:
    rows, columns = array.shape[:2]
    zoom = inches * ax.figure.dpi / columns
    data = array
    if array.ndim == 3:
        data = array / np.float32(np.iinfo(array.dtype).max) if array.dtype == "u2" else 1 * array
        data = data.astype(float) if array.dtype == bool else data
    elif array.dtype.kind == "f":  # matplotlib would treat an infinity as missing
        data = array.clip(colours["norm"].vmin, colours["norm"].vmax)
    crisp = zoom >= (1 if array.dtype == bool else 2)
    image = ax.imshow(data, interpolation="nearest" if crisp else "antialiased", **colours)
    if colours["cmap"].name == "gray":
        image.set_interpolation_stage("data")  # the same picture, several times sooner
    if max(rows, columns) <= _TINY:
        ax.hlines(np.arange(1, rows) - 0.5, -0.5, columns - 0.5, "0.55", linewidth=0.6)
        ax.vlines(np.arange(1, columns) - 0.5, -0.5, rows - 0.5, "0.55", linewidth=0.6)
    if values and array.ndim == 2:
        style = ".3g" if array.dtype.kind == "f" else "d"
        at = np.nonzero(~np.ma.getmaskarray(array))
        texts = [format(value, style) for value in array[at].tolist()]
        size = min(13, 90 * inches / columns / max([2, *map(len, texts)]))
        light = image.to_rgba(data)[at][:, :3] @ (0.3, 0.59, 0.11) > 0.5
        numbers = PathCollection(list(map(_outline, texts)), [size**2], linewidth=0, snap=False)
        numbers.set(offsets=np.transpose(at[::-1]), facecolor=np.where(light, "black", "white"))
        numbers.set(offset_transform=ax.transData, transform=IdentityTransform())
        ax.add_collection(numbers, autolim=False)


def show(
    panels: Mapping[str, ArrayLike] | ArrayLike,
    *,
    columns: int | None = None,
    title: str | None = None,
    limits: tuple[float, float] | Literal["each"] | None = None,
    cmap: str | Colormap | None = None,
    colorbar: str | None = None,
    values: bool = False,
    width: float | None = None,
) -> Figure:
    """Draw images side by side. Bright is high, and True is white.

    Parameters
    ----------
    panels : dict of str to array, or array
        Titles and images: 1-D, 2-D or RGB. Masked and NaN pixels are pale blue.
    columns : int, optional
        Panels in a row. By default up to four, or one if all are 1-D.
    title : str, optional
        A heading for the whole figure.
    limits : (float, float) or "each", optional
        The values at the ends of the colour scale. By default the panels share one range, and
        with ``"each"`` every panel has its own. A bool panel is always drawn from 0 to 1.
    cmap : str or Colormap, optional
        Grey by default.
    colorbar : str, optional
        Add a colour bar with this label.
    values : bool
        Write each pixel's value on it, for images of up to 1,024 pixels.
    width : float, optional
        The figure's width in inches.

    Returns
    -------
    Figure
        Its first axes are the panels, in order, with x the column and y the row.

    Examples
    --------
    >>> figure = show({"X": np.eye(3), "complement": 1 - np.eye(3)}, values=True)
    >>> [ax.get_title() for ax in figure.axes]
    ['X', 'complement']
    >>> plt.close(figure)
    """
    named = panels if isinstance(panels, Mapping) else {"": panels}
    arrays = [_as_panel(value, name) for name, value in named.items()]
    if not arrays:
        raise ValueError("panels is empty; give at least one image")
    each = isinstance(limits, str) and limits == "each"
    if each and colorbar is not None:
        raise ValueError('one colorbar cannot describe limits="each"; give shared limits')
    if not (each or limits is None or (np.shape(limits) == (2,) and np.less(*limits))):
        raise ValueError(f'limits must be (low, high) with low < high, or "each", got {limits!r}')
    if values and max(array.size for array in arrays) > _TINY**2:
        raise ValueError(f"values=True needs images of at most {_TINY**2} pixels; crop them")
    count, aspects = len(arrays), [array.shape[0] / array.shape[1] for array in arrays]
    if columns is None:
        columns = 1 if max(map(len, arrays)) == 1 else math.ceil(count / math.ceil(count / 4))
    columns = min(as_integer(columns, "columns", 1), count)
    rows = math.ceil(count / columns)

    # The layout is worked out here, in inches: a layout engine would cost more than the drawing.
    gap, bar = 0.14, 0.0 if colorbar is None else 1.0
    if width is None:
        natural = min(3.6 / max(aspects), 0.55 * max(array.shape[1] for array in arrays))
        width = min(9.0, max(3.0, columns * (max(natural, 1.6) + gap) + gap) + bar)
    width = as_real(width, "width", bar + 0.3 * (columns + 1), 100)
    cell = (width - bar - gap) / columns - gap
    tall = min(cell * max(aspects), max(5.0, cell))
    titles = [_fit(str(name), cell + gap / 2, 12) for name in named]
    head = max(0.21 * text.count("\n") + 0.32 * bool(text) for text, _ in titles) + 0.06
    heading, heading_size = _fit(title or "", width, 13)
    top = 0.23 * heading.count("\n") + 0.36 * bool(heading)
    legend = any(_is_difference(array) for array in arrays)
    mixed = len({array.shape[:2] for array in arrays}) > 1
    pitch = head + tall + 0.24 * mixed
    height = top + rows * pitch + 0.24 * (not mixed) + 0.06 + 0.32 * legend

    palette = plt.get_cmap("gray" if cmap is None else cmap).with_extremes(bad="#cfe3f2")
    span: Any = _range(a for a in arrays if a.dtype != bool) if limits is None else limits
    scale = np.array([width, height, width, height])
    figure = plt.figure(figsize=(width, height), layout="tight")
    figure.set_layout_engine("none")  # lasts through savefig only if it replaces an engine
    for index, (array, (text, size)) in enumerate(zip(arrays, titles, strict=True)):
        row, column = divmod(index, columns)
        box = [gap + column * (cell + gap), height - top - row * pitch - head - tall, cell, tall]
        ax = figure.add_axes(tuple(box / scale), xticks=[], yticks=[], anchor="N")
        norm = Normalize(*(_range([array]) if each or array.dtype == bool else span))
        _draw_pixels(ax, array, min(cell, tall / aspects[index]), values, cmap=palette, norm=norm)
        ax.set_title(text, size=size, y=1)
        ax.spines[:].set(visible=True, color="0.55", linewidth=0.6)
        if mixed or index == (rows - 1) * columns:
            extent = " × ".join(map(str, array.shape[len(array) == 1 : 2]))
            ax.set_xlabel(f"{extent} pixels", size=9, color="0.35", loc="left")
    if heading:
        figure.suptitle(heading, size=heading_size, y=1 - 0.08 / height)
    if colorbar is not None:
        length = (rows - 1) * pitch + tall
        box = [width - bar, height - top - head - length, 0.14, length]
        shades = plt.cm.ScalarMappable(Normalize(*span), palette)
        figure.colorbar(shades, figure.add_axes(tuple(box / scale)), label=colorbar)
        plt.sca(ax)
    if legend:
        keys = [Patch(fc=_COLOURS[k] / 255, ec="0.55", label=_OUTCOMES[k]) for k in (3, 1, 2, 0)]
        spacing = {"columnspacing": 1, "handlelength": 1, "handletextpad": 0.4, "borderpad": 0}
        figure.legend(handles=keys, loc="lower center", ncols=4, fontsize=10, **spacing)
    return figure


def show_footprints(footprints: Mapping[str, ArrayLike]) -> Figure:
    """Draw 1-D or 2-D footprints in white, at one scale, with a dot on each origin.

    Examples
    --------
    >>> plt.close(show_footprints({"square": np.ones((3, 3)), "pair": [[1, 1]]}))
    """
    if not isinstance(footprints, Mapping) or not footprints:
        raise TypeError("footprints must be a dict of titles and footprints, with at least one")
    masks = {
        name: _as_panel(as_footprint(value, name=f"footprint {name!r}"), name)
        for name, value in footprints.items()
    }
    if any(mask.ndim == 3 for mask in masks.values()):
        raise ValueError("a 3-D footprint cannot be drawn; show one slice")
    reach = np.max([mask.shape for mask in masks.values()], axis=0) // 2 + 1
    for name, mask in masks.items():
        pads = [(r - n // 2, r - (n - 1) // 2) for r, n in zip(reach, mask.shape, strict=True)]
        masks[name] = np.pad(mask, pads)
    columns = math.ceil(len(masks) / math.ceil(len(masks) / 6))
    figure = show(masks, columns=columns, width=min(9, 2.2 * columns))
    for ax in figure.axes:
        ax.plot(reach[1], reach[0], "o", color=_CYCLE[1], markersize=6)
        if ax.get_xlabel():
            ax.set_xlabel("one cell is one pixel; the dot is the origin", loc="left")
    return figure


def difference(truth: ArrayLike, estimate: ArrayLike) -> Array:
    """Compare two sets as an RGB image, to which `show` adds a legend.

    A pixel is white if it is in both, orange if the estimate lost it, blue if it added it, and
    black if it is in neither.

    Examples
    --------
    >>> difference([[1, 1, 0]], [[1, 0, 0]])[0, 1].tolist()
    [230, 110, 0]
    """
    truth, estimate = as_two_sets(truth=truth, estimate=estimate)
    return _COLOURS[np.atleast_2d(truth + 2 * estimate)]


def _is_difference(array: Array) -> bool:
    """Known by its colours, so that a cropped or enlarged copy keeps its legend."""
    if array.shape[2:] != (3,) or array[0, 0].tolist() not in _COLOURS.tolist():
        return False
    code = (65536, 256, 1)
    return bool(np.isin(np.asarray(array) @ code, _COLOURS @ code).all())


def plot_spectrum(spectrum: Any, ax: Axes | None = None, *, label: str | None = None) -> Axes:
    """Draw a pattern spectrum as bars of ``spectrum.values`` against ``spectrum.sizes``.

    Spectra drawn on one `ax` take successive colours, and `label` names each in a legend.

    Examples
    --------
    >>> from types import SimpleNamespace
    >>> ax = plot_spectrum(SimpleNamespace(sizes=[-1, 0, 1], values=[2, 0, 9], unit="pixels"))
    >>> ax.get_ylabel()
    'pattern spectrum (pixels)'
    >>> plt.close(ax.figure)
    """
    ax = ax or plt.subplots()[1]
    sizes = np.asarray(spectrum.sizes)
    ax.bar(sizes, spectrum.values, 0.85 if sizes.size < 80 else 1, label=label)
    if len(ax.containers) > 1:
        plt.setp(ax.patches, alpha=0.6)
    ax.ticklabel_format(axis="y", scilimits=(-3, 5), useMathText=True)
    ax.axhline(0, color="0.2", linewidth=0.8)
    two_sided = bool((sizes < 0).any())
    if two_sided:
        ax.axvline(-0.5, color="0.5", linewidth=0.8, linestyle=":")
    ax.set_xlabel("size (negative: background)" if two_sided else "size")
    space = "\n" if len(spectrum.unit) > 10 else " "
    ax.set_ylabel(f"pattern spectrum{space}({spectrum.unit})")
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    if label is not None:
        ax.legend()
    return ax


@dataclass(repr=False)
class _Table:
    lines: list[list[str]]
    numeric: list[bool]

    def __repr__(self) -> str:
        widths = [max(map(len, column)) for column in zip(*self.lines, strict=True)]
        styles = [f"{'<>'[right]}{n}" for right, n in zip(self.numeric, widths, strict=True)]
        return "\n".join("  ".join(map(format, line, styles)).rstrip() for line in self.lines)

    def _repr_html_(self) -> str:
        def row(line: list[str], tag: str) -> str:
            cells = (
                f'<{tag} style="text-align:{"right" if right else "left"};padding:.25em .8em">'
                f"{html.escape(text)}</{tag}>"
                for text, right in zip(line, self.numeric, strict=True)
            )
            return f"<tr>{''.join(cells)}</tr>"

        return (
            '<table class="morphlib-table table mathjax_ignore" style="width:auto">'
            f"<thead>{row(self.lines[0], 'th')}</thead>"
            f"<tbody>{''.join(row(line, 'td') for line in self.lines[1:])}</tbody></table>"
        )


def table(rows: Iterable[Iterable[object]], header: Sequence[str]) -> object:
    """A table that shows as HTML in a notebook and as aligned text elsewhere.

    Floats get four significant figures, or all the digits before the point; pass strings for any
    other format. Columns of numbers are aligned right. Cells are plain text, not HTML or maths.

    Examples
    --------
    >>> table([["coins", 24, 2 / 3]], ["image", "count", "share"])
    image  count   share
    coins     24  0.6667
    """

    def text(cell: object) -> str:
        if isinstance(cell, float | np.floating):
            return format(cell, ".0f" if 1e3 <= abs(float(cell)) < 1e15 else ".4g")
        return str(cell)

    lines = [[text(cell) for cell in line] for line in (header, *rows)]
    for number, line in enumerate(lines):
        if len(line) != len(header):
            raise ValueError(f"row {number} has {len(line)} cells but header has {len(header)}")
    numeric = [
        all(cell.lstrip("+-−")[:1].isdigit() or cell in ("", "inf", "–") for cell in column[1:])
        for column in zip(*lines, strict=True)
    ]
    return _Table(lines, numeric)
