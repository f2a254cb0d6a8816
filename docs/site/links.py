"""Links that plain Markdown cannot make, and those that the site must not keep."""

import re

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.util.nodes import make_refnode

TAG = re.compile(r"\\tag\{([\d.]+)\}")
# The course's equations are numbered like (2.8), which sets them apart from the paper's, like (8).
NUMBER = re.compile(r"\((\d+\.\d+)\)")
# Without the word before it, such a number may be anything: a time in a table, say.
MENTION = re.compile(rf"[Ee]quations?(,?\s+(and\s+|or\s+|to\s+)?{NUMBER.pattern})+")


def unlink_solutions(app: Sphinx, tree: nodes.document) -> None:
    """Keep only the words of a link to the solutions, which Sphinx would copy into the site."""
    for kind in (addnodes.download_reference, addnodes.pending_xref):
        for link in list(tree.findall(kind)):
            target, _ = app.env.relfn2path(link["reftarget"])
            if target.startswith("notebooks/solutions"):
                link.replace_self(nodes.Text(link.astext()))


def anchor_equations(app: Sphinx, tree: nodes.document) -> None:
    """Give each numbered equation an anchor, and note its page."""
    for block in tree.findall(nodes.math_block):
        formula = block.astext()
        for number in TAG.findall(formula):
            if number in app.env.equation_pages:
                _warn(f"two equations have the number ({number})", block)
            app.env.equation_pages[number] = app.env.docname
            block["ids"].append(f"equation-{number}")
        # Sphinx would wrap a formula of several lines in "split", where TeX allows no number.
        block["no-wrap"] = True
        block[:] = [nodes.Text(rf"\[{formula}\]")]


def link_equations(app: Sphinx, tree: nodes.document, page: str) -> None:
    """Link each mention of a numbered equation to it, from any page."""
    for text in list(tree.findall(nodes.Text)):
        if not MENTION.search(text) or not _is_prose(text):
            continue
        parts, start = [], 0
        for mention in MENTION.finditer(text):
            for number in NUMBER.finditer(text, *mention.span()):
                if not (target := app.env.equation_pages.get(number[1])):
                    _warn(f"no equation has the number {number[0]}", text.parent)
                    continue
                label, anchor = nodes.Text(number[0]), f"equation-{number[1]}"
                parts.append(nodes.Text(text[start : number.start()]))
                parts.append(make_refnode(app.builder, page, target, anchor, label))
                start = number.end()
        text.parent.replace(text, [*parts, nodes.Text(text[start:])])


def link_names(app: Sphinx, tree: nodes.document, page: str) -> None:
    """Link code like `cafd.approximate(f, 3)` to its entry in the API reference."""
    entries = app.env.domains["py"].objects
    for code in list(tree.findall(nodes.literal)):
        entry = entries.get(code.astext().partition("(")[0])
        if "reference/cafd" in page:  # These docstrings name each other without the prefix.
            entry = entry or entries.get(f"cafd.{code.astext()}")
        if entry and entry.node_id != "module-cafd" and _is_prose(code):
            link = make_refnode(app.builder, page, entry.docname, entry.node_id, code.deepcopy())
            code.replace_self(link)


def _is_prose(node: nodes.Node) -> bool:
    """Tell whether a node is in running text, and not in code, a formula, a title or a link."""
    others = nodes.FixedTextElement, nodes.literal, nodes.math, nodes.title, nodes.reference
    while (node := node.parent) is not None:
        if isinstance(node, others):
            return False
    return True


def _warn(message: str, node: nodes.Node) -> None:
    logging.getLogger(__name__).warning(message, location=node)


def setup(app: Sphinx) -> None:
    """Register with Sphinx."""
    app.connect("builder-inited", lambda app: setattr(app.env, "equation_pages", {}))
    app.connect("doctree-read", unlink_solutions, priority=400)  # Downloads are collected at 500.
    app.connect("doctree-read", anchor_equations)
    app.connect("doctree-resolved", link_equations)
    app.connect("doctree-resolved", link_names)
