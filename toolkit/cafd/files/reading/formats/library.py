"""Call the library of a format, so that its absence or its failure is a clear refusal."""

import importlib
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from types import ModuleType
from typing import Any

import numpy as np

from ..table import Table, finite


def optional(module: str, kind: str) -> ModuleType:
    """Import a library of the ``files`` extra."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ValueError(
            f"{kind} files need {module.partition('.')[0]}, which comes with the 'files' extra: "
            "in the clone of cafd, run pip install '.[files]'"
        ) from error


@contextmanager
def parsing(kind: str) -> Iterator[list[warnings.WarningMessage]]:
    """Report a library's failure, which on a damaged file can be of any type; keep its warnings."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            yield caught
    except Exception as error:
        raise ValueError(
            f"not a readable {kind} file ({error}); save it again, or correct its extension"
        ) from error


def array_table(names: Sequence[str], load: Callable[[int], np.ndarray], **fields: Any) -> Table:
    """Return a table whose columns `load` gives."""

    @cache
    def column(k: int) -> np.ndarray:
        return finite(load(k), lambda row: f"sample {row}, column {names[k] or k!r}")

    return Table(names, column, "sample {}".format, **fields)
