"""The sidebar and the front page. Pages are found, not listed, so that none can be forgotten."""

import re
import shutil

from sphinx.application import Sphinx
from sphinx.util import logging

TRACK = re.compile(r"\*Track: ([^*]+?)\.?\*")  # the line under a notebook's title


def _groups(app: Sphinx, readme: str) -> dict[str, list[str]]:
    """Return the pages under each caption of the sidebar."""
    pages = sorted(app.env.found_docs - {app.config.root_doc})
    groups: dict[str, list[str]] = {}
    for page in pages:
        if page.startswith("notebooks/"):
            if track := TRACK.search(app.env.doc2path(page).read_text(encoding="utf-8")):
                groups.setdefault(track[1].capitalize(), []).append(page)
            else:
                message = "the notebook needs a line like '*Track: the paper.*' under its title"
                logging.getLogger(__name__).warning(message, location=page)

    # The manual follows the README's last link to each page. Pages with no link come at the end.
    order = {page: place for place, page in enumerate(re.findall(r"\]\(([\w/]+)\.md", readme))}
    manual = [page for page in pages if not page.startswith(("notebooks/", "docs/site/"))]
    groups["Manual"] = sorted(manual, key=lambda page: order.get(page, len(readme)))
    groups["API reference"] = [page for page in pages if page.startswith("docs/site/")]
    return groups


def add_sidebar(app: Sphinx, page: str, source: list[str]) -> None:
    """End the README with the hidden tables of contents from which the theme makes its sidebar."""
    if page == app.config.root_doc:
        for caption, pages in _groups(app, source[0]).items():
            lines = ["", "```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```", ""]
            source[0] += "\n".join(lines)


def add_front_page(app: Sphinx, error: Exception | None) -> None:
    """Give the README the name that web servers look for."""
    if error is None:
        shutil.copyfile(app.outdir / f"{app.config.root_doc}.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    """Register with Sphinx."""
    app.connect("source-read", add_sidebar)
    app.connect("build-finished", add_front_page)
