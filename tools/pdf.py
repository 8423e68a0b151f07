"""Print the built site as one PDF, _build/book.pdf."""

import posixpath
import re
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote, urljoin, urlsplit

from bs4 import BeautifulSoup, Tag
from jinja2 import Template
from playwright.sync_api import Page
from pypdf import PdfReader

from tools import chromium
from tools.layout import ASSETS, PDF, SITE, config, pages

TEXT_WIDTH = 642  # pixels: A4 less the margins in print.css
SCREEN_ONLY = (
    ".headerlink, .chapter-links, .toctree-wrapper, details.hide, .tag_hide-input .cell_input"
)


class Entry(NamedTuple):
    """A line of the contents."""

    level: int
    html: str
    target: str


def anchor(page: str, fragment: str = "") -> str:
    """An id that is unique in the whole book."""
    return re.sub(r"[^\w.-]", "-", f"{page}--{fragment}", flags=re.ASCII)


def article(name: str, names: list[str]) -> Tag:
    """A page's content, unfolded, with ids and links that work when the pages are joined."""
    soup = BeautifulSoup((SITE / f"{name}.html").read_text("utf-8"), "html.parser")
    content = soup.select("article.bd-article")[0]
    for element in content.select(SCREEN_ONLY):
        element.extract()
    for fold in content.select("details"):
        fold["open"] = ""
    for element in content.select("[id]"):
        element["id"] = anchor(name, str(element["id"]))
    content["id"] = anchor(name)
    for image in content.select("img:not([src^='data:'])"):
        image["src"] = urljoin((SITE / name).as_uri(), str(image["src"]))
    for link in content.select("a[href]"):
        url = urlsplit(str(link["href"]))
        if url.scheme:
            continue
        path = posixpath.normpath(posixpath.join(posixpath.dirname(name), url.path))
        target = path.removesuffix(".html") if url.path else name
        if target in names:
            link["href"] = "#" + anchor(target, unquote(url.fragment))
        else:  # a deck or a download, which the PDF does not hold
            link.unwrap()
    return content


def contents(name: str, content: Tag) -> list[Entry]:
    """A page's title and, for a chapter, its sections."""
    entries = [
        Entry(
            2 if name.count("/") > 1 else 1, content.select("h1")[0].decode_contents(), anchor(name)
        )
    ]
    if "/" not in name and name != "index":
        for section in content.select("section:has(> h2)"):
            entries.append(Entry(2, section.select("h2")[0].decode_contents(), str(section["id"])))
    return entries


def build(page: Page, path: Path) -> None:
    """Print twice, because the first print tells which page each heading falls on."""
    names = pages()
    articles = {name: article(name, names) for name in names}
    entries = [entry for name in names for entry in contents(name, articles[name])]
    html = Template((ASSETS / "print.html").read_text("utf-8")).render(
        config=config(),
        site=SITE.as_uri(),
        assets=ASSETS.as_uri(),
        entries=entries,
        articles=articles,
    )
    joined = path.with_suffix(".html")
    joined.write_text(html, "utf-8")
    page.emulate_media(media="print")
    page.set_viewport_size({"width": TEXT_WIDTH, "height": 1000})
    page.goto(joined.as_uri(), timeout=300_000)
    page.evaluate("MathJax.startup.promise.then(() => document.fonts.ready).then(shrinkWideMaths)")
    page.pdf(path=path, prefer_css_page_size=True)
    draft = PdfReader(path)
    numbers = {
        name.lstrip("/"): (draft.get_destination_page_number(place) or 0) + 1
        for name, place in draft.named_destinations.items()
    }
    page.evaluate("numberContents", numbers)
    page.pdf(path=path, prefer_css_page_size=True, print_background=True, outline=True, tagged=True)


if __name__ == "__main__":
    if not (SITE / "index.html").exists():
        raise SystemExit("Build the site first: python -m tools.book")
    with chromium.launch() as browser:
        build(browser.new_page(), PDF)
    print(f"Wrote {PDF}")
