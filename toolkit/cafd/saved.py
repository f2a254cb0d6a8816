"""Fits as JSON files. The format is described in docs/files.md."""

import json
import os
import reprlib
from pathlib import Path
from typing import Any

import numpy as np

from . import checks
from .history import History
from .kinds import KINDS, check_shapes
from .writing import replace_file

FORMAT, VERSIONS = "cafd-fit", (1, 2, 3)
MAX_BYTES = 2**29
MAX_ITEMS = 2**25  # each takes about 32 bytes once it is parsed; a list or an object counts 4
MAX_UNPLACED = 2**22  # poles that a history has not placed yet: they take memory, but no text


def _check_length(text: bytes) -> None:
    if len(text) > MAX_BYTES:
        raise ValueError(f"it is over the limit of {MAX_BYTES} bytes")
    if text.count(b",") + 4 * (text.count(b"[") + text.count(b"{")) > MAX_ITEMS:
        raise ValueError(f"it is over the limit of {MAX_ITEMS} items")


def _check_unplaced(count: int) -> None:
    if count > MAX_UNPLACED:
        raise ValueError(f"its history is over the limit of {MAX_UNPLACED} unplaced poles")


def _encode(array: Any) -> Any:
    """Python prints the shortest decimal that reads back as the same float."""
    array = np.asarray(array)
    if array.dtype.kind == "c":
        return {"real": array.real.tolist(), "imag": array.imag.tolist()}
    return array.tolist()


def _version(kind: str, samples: np.ndarray) -> int:
    """Return the oldest version that can hold a fit, so that older releases open what they can."""
    if kind == "model":
        return 3
    return 2 if kind == "response" or (kind == "impulse" and samples.dtype == complex) else 1


def save(fields: dict[str, Any], path: str | os.PathLike) -> None:
    """Write a fit's fields, unless they are more than `read_fields` takes."""
    plain = ("method", "kind", "error", "converged", "reason", "rate", "names")
    document = {"format": FORMAT, "version": _version(fields["kind"], fields["samples"])}
    document |= {name: fields[name] for name in plain + ("step",) * (fields["kind"] == "model")}
    for name in ("poles", "coefficients", "offset", "samples"):
        document[name] = _encode(fields[name])
    if fields["kind"] == "response":
        document |= {name: _encode(fields[name]) for name in ("frequencies", "weights")}
    document["history"] = [
        {"phase": step.phase, "error": step.error, "poles": _encode(step.poles)}
        for step in fields["history"]
    ]
    text = (json.dumps(document, allow_nan=False) + "\n").encode()
    try:
        _check_length(text)
        _check_unplaced(int(np.isnan(fields["history"].poles).sum()))
    except ValueError as error:
        raise ValueError(
            f"cannot save to {path}: {error}. Save it with a shorter history: "
            "dataclasses.replace(fit, history=fit.history[-1000:])"
        ) from None
    replace_file(path, text)


def _floats(value: Any, name: str) -> np.ndarray:
    # As objects first: left to itself, NumPy pads every cell to the longest string among them.
    cells = np.array(value, dtype=object)
    if not set(map(type, cells.ravel())) <= {float, int}:
        raise ValueError(f"{name} must hold numbers, in rows of equal length")
    return checks.numeric(cells.astype(float), name)


def _decode(value: Any, name: str) -> np.ndarray:
    if not isinstance(value, dict):
        return _floats(value, name)
    real, imag = _floats([value["real"], value["imag"]], name)
    array = np.array(real, complex)
    array.imag = imag  # adding 1j * imag would lose the sign of a zero
    return array


def _typed(document: dict, name: str, kind: type) -> Any:
    if not isinstance(document[name], kind):
        raise ValueError(f"{name} must be a {kind.__name__}")
    return document[name]


def _history(steps: list, degree: int) -> History:
    if not all(isinstance(step, dict) for step in steps):
        raise ValueError("each step of the history must be an object")
    rows = [_decode(step["poles"], "history poles") for step in steps]
    if any(row.ndim != 1 or row.size > degree for row in rows):
        raise ValueError(f"each step of the history must list at most {degree} poles")
    _check_unplaced(sum(degree - row.size for row in rows))
    poles = np.full((len(steps), degree), np.nan, complex)
    for padded, row in zip(poles, rows, strict=True):
        padded[: row.size] = row
    if (abs(poles) >= 1).any():
        raise ValueError("the history has a pole on or outside the unit circle")
    errors = _floats([step["error"] for step in steps], "history errors")
    if errors.ndim != 1 or (errors < 0).any():
        raise ValueError("each step of the history must have one error of at least 0")
    return History(poles, errors, tuple(_typed(step, "phase", str) for step in steps))


def _arrays(document: dict, kind: str) -> dict[str, Any]:
    names = ["poles", "coefficients", "offset", "samples"]
    if kind == "response":
        names += ["frequencies"] if document["weights"] is None else ["frequencies", "weights"]
    arrays = {name: _decode(document[name], name) for name in names}
    poles, offset, samples = arrays["poles"], arrays["offset"], arrays["samples"]
    wrong_type = kind != "impulse" and (samples.dtype == float) != (kind in ("real", "model"))
    if wrong_type or samples.ndim > (3 if kind == "response" else 2):
        raise ValueError(f"the samples are not of kind {kind!r}")
    if document["version"] < _version(kind, samples):
        raise ValueError(f"version {document['version']} cannot hold these samples")
    check_shapes(arrays)
    checks.integer(offset.size, "the number of channels", high=checks.MAX_CHANNELS)
    checks.integer(samples.size, "the number of values", high=checks.MAX_VALUES)
    checks.integer(samples.size * poles.size, "values times degree", high=checks.MAX_WORK)
    if offset.dtype == complex and not (kind == "impulse" and samples.dtype == complex):
        raise ValueError("the offset must be real")
    if kind == "response" and arrays["frequencies"].dtype == complex:
        raise ValueError("the frequencies must be real")
    return arrays | {name: arrays[name].astype(complex) for name in ("poles", "coefficients")}


def _fields(document: dict) -> dict[str, Any]:
    kind, rate, names = _typed(document, "kind", str), document["rate"], document["names"]
    if kind not in KINDS:
        raise ValueError(f"the kind {reprlib.repr(kind)} is none of {', '.join(KINDS)}")
    arrays = _arrays(document, kind)
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise ValueError("names must be a list of strings")
    if len(names) not in (0, arrays["offset"].size):
        raise ValueError(f"it has {len(names)} names for {arrays['offset'].size} channels")
    return dict(
        **arrays,
        error=checks.real(document["error"], "error", zero=True),
        converged=_typed(document, "converged", bool),
        reason=_typed(document, "reason", str),
        method=_typed(document, "method", str),
        history=_history(_typed(document, "history", list), arrays["poles"].size),
        kind=kind,
        rate=None if rate is None else checks.real(rate, "rate"),
        names=tuple(names),
        step=document["step"] if kind == "model" else None,  # Its domain checks it.
    )


def _document(path: str | os.PathLike) -> Any:
    with Path(path).expanduser().open("rb") as file:
        size = os.fstat(file.fileno()).st_size  # 0 for a pipe
        if size > MAX_BYTES:
            raise ValueError(f"it is over the limit of {MAX_BYTES} bytes")
        text = file.read(size or MAX_BYTES + 1)
    _check_length(text)
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"its JSON is damaged or missing ({error})") from error


def read_fields(path: str | os.PathLike) -> dict[str, Any]:
    """Return the checked fields of a saved fit."""
    try:
        document = _document(path)
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise ValueError(f'it lacks "format": "{FORMAT}"')
    except ValueError as error:
        raise ValueError(
            f"{path} is not a saved fit: {error}. For files of samples, use cafd.read"
        ) from error
    if document.get("version") not in VERSIONS:
        raise ValueError(
            f"{path} has format version {reprlib.repr(document.get('version'))}, and this cafd "
            f"reads versions up to {VERSIONS[-1]}; upgrade cafd to open newer files"
        )
    try:
        return _fields(document)
    except KeyError as error:
        raise ValueError(f"{path} is damaged: it lacks the field {error}") from error
    except (ValueError, TypeError, OverflowError, RecursionError) as error:
        raise ValueError(f"{path} is damaged: {error}") from error
