"""Docstrings are written for `help()`. This adapts their plain text to reStructuredText."""

import inspect
import re

from sphinx.application import Sphinx
from sphinx.util.inspect import stringify_signature


def adapt(app: Sphinx, what: str, name: str, value: object, options: object, lines: list) -> None:
    """Keep the bars of a modulus like |a|, and link the pages of the manual."""
    in_example = False
    for index, line in enumerate(lines):
        in_example = line.lstrip().startswith(">>>") or (in_example and bool(line))
        if not in_example:
            # Between bars, reStructuredText expects the name of a substitution. Code is safe.
            line = re.sub(r"(`+[^`]*`+)|\|", lambda match: match[1] or r"\|", line)
            lines[index] = re.sub(r"\b(docs/\w+)\.md", r":doc:`\1.md </\1>`", line)


def is_tuple_field(app: Sphinx, what: str, name: str, value: object, *_: object) -> bool | None:
    """Skip the fields of a named tuple, whose docstrings say only where they are in it."""
    return str(value.__doc__).startswith("Alias for field") or None


def widget_signature(app: Sphinx, what: str, name: str, value: type, *_: object) -> tuple | None:
    """Give a widget the arguments of its `__init__`. Its `__new__` takes anything."""
    if what != "class" or not name.startswith("cafd.widgets."):
        return None
    _self, *parameters = inspect.signature(value.__init__).parameters.values()
    return stringify_signature(inspect.Signature(parameters), show_annotation=False), None


def setup(app: Sphinx) -> None:
    """Register with Sphinx."""
    app.connect("autodoc-process-docstring", adapt)
    app.connect("autodoc-skip-member", is_tuple_field)
    app.connect("autodoc-process-signature", widget_signature)
