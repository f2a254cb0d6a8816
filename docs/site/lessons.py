"""A notebook on its way to the site: it gains a download, and its explorers come alive."""

import html
import re
import shutil
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.util import logging

from cafd.widgets import page as explorer_page

WIDGET = "application/vnd.jupyter.widget-view+json"
STILL_NOTE = '<p class="still">This is a still. In JupyterLab, the widget moves.</p>'


def _markup(text: str) -> NotebookNode:
    return nbformat.v4.new_output("display_data", {"text/html": text})


def _shown(outputs: list[NotebookNode], alt: str, stem: Path) -> list[NotebookNode]:
    """Return a cell's outputs for the site. Explorers are written to files named after `stem`."""
    shown = []
    remaining = iter(outputs)
    for output in remaining:
        if WIDGET not in output.get("data", {}):
            shown.append(output)
            continue
        # A notebook that was saved by JupyterLab has the still as the next output.
        still = output if "image/png" in output.data else next(remaining)
        if state := output.data.get(explorer_page.MIME_TYPE):
            path = stem.with_name(f"{stem.name}_{len(shown)}.html")
            path.write_text(explorer_page.html(state), encoding="utf-8")
            frame = f'class="explorer" src="{path.name}" title="{html.escape(alt)}" loading="lazy"'
            shown.append(_markup(f"<iframe {frame}></iframe>"))
        else:
            picture = {"image/png": still.data["image/png"]}
            shown += [nbformat.v4.new_output("display_data", picture), _markup(STILL_NOTE)]
    return shown


def _downloads(path: Path, notebook: NotebookNode, folder: Path) -> str:
    """Copy a notebook and the data that its code names into the site; return the links to them."""
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    labels = {path.name: "Download this notebook"}
    labels |= {name: name for name in re.findall(r"\.\./data/\w+\.\w+", code)}
    for name in labels:
        (folder / name).parent.mkdir(exist_ok=True)
        shutil.copyfile(path.parent / name, folder / name)
    links = (f'<a href="{name}" download>{label}</a>' for name, label in labels.items())
    return f'<p class="download">{" and ".join(links)}</p>'


def prepare(app: Sphinx, page: str, source: list[str]) -> None:
    """Rewrite a notebook before MyST-NB reads it. The download is the notebook as it was."""
    path = app.env.doc2path(page)
    if path.suffix != ".ipynb":
        return
    folder = (app.outdir / page).parent
    folder.mkdir(parents=True, exist_ok=True)

    notebook = nbformat.reads(source[0], as_version=4)
    for index, cell in enumerate(notebook.cells):
        if any("image/png" in output.get("data", {}) for output in cell.get("outputs", [])):
            alt = cell.metadata.get("mystnb", {}).get("image", {}).get("alt", "")
            if not alt:
                message = f"cell {index + 1} has a picture, but no mystnb.image.alt in its metadata"
                logging.getLogger(__name__).warning(message, location=page)
            cell.outputs = _shown(cell.outputs, alt, folder / f"{path.stem}_explorer_{index}")

    title, _, rest = notebook.cells[0].source.partition("\n")
    notebook.cells[0].source = f"{title}\n\n{_downloads(path, notebook, folder)}\n\n{rest}"
    source[0] = nbformat.writes(notebook)


def setup(app: Sphinx) -> None:
    """Register with Sphinx."""
    app.connect("source-read", prepare)
