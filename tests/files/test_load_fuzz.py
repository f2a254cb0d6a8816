"""A mutated file either raises ValueError or gives a fit that works."""

import json
from pathlib import Path

import numpy as np
import pytest

import cafd

RELEASE = Path(__file__).parents[1] / "promises" / "release_1f2047f"
FILES = [RELEASE / f"{name}.json" for name in ("complex", "real", "impulse", "cut_off")]
FILES += [Path(__file__).parent / "fixtures" / f"fit_version_{n}.json" for n in (2, 3)]
STRANGE = [None, True, 0, -1, 1, 0.5, 1e-320, 1e308, -1e308, 10**400, float("nan"), float("inf")]
STRANGE += ["", "impulse", "real", "complex", "response", "model", [], [[]], [0.5], {}]
STRANGE += [{"real": 0.5, "imag": 0.5}, {"real": [], "imag": []}, json.loads("[" * 70 + "]" * 70)]


@pytest.fixture(params=FILES, ids=lambda path: path.stem)
def text(request):
    return request.param.read_bytes()


def mutate(node, rng):
    """Change one place in a tree, at a random depth."""
    key = rng.choice(list(node)) if isinstance(node, dict) else rng.integers(len(node))
    child, choice = node[key], rng.integers(6)
    if isinstance(child, dict | list) and child and rng.random() < 0.6:
        mutate(child, rng)
    elif choice == 0:
        del node[key]
    elif choice == 1:
        node[key] = [child]
    elif choice == 2 and isinstance(child, float):
        node[key] = child * float(rng.choice([-1, 0, 1 + 1e-15, 1.001, 1e150]))
    elif choice == 2 and isinstance(child, list):
        node[key] = child[::-1] if rng.random() < 0.5 else child * 2
    else:
        node[key] = json.loads(json.dumps(STRANGE[rng.integers(len(STRANGE))]))


def opens(content, path):
    path.write_bytes(content)
    try:
        fit = cafd.load(path)
    except ValueError as error:
        assert path.name in str(error)
        return False
    assert np.isfinite(fit.components()).all() and fit._repr_html_()
    assert all(abs(step.poles).max(initial=0) < 1 for step in fit.history)
    if fit.kind == "impulse":
        assert cafd.tuple_distance(np.linalg.eigvals(fit.to_scipy().A), fit.poles) < 1e-6
    if fit.kind == "response":
        assert np.isfinite(fit.to_scipy().A).all()
    return True


def test_mutated_values(text, rng, tmp_path):
    outcomes = set()
    for _ in range(150):
        document = json.loads(text)
        for _ in range(rng.integers(1, 3)):
            mutate(document, rng)
        outcomes.add(opens(json.dumps(document).encode(), tmp_path / "fit.json"))
    assert outcomes == {True, False}


def test_mutated_bytes(text, rng, tmp_path):
    outcomes = set()
    for _ in range(100):
        start = rng.integers(len(text))
        patch = bytes(rng.choice(list(b'0123456789-e.,:[]{}"\\\0\xff'), rng.integers(3)).tolist())
        content = text[:start] + patch + text[start + rng.integers(3) :]
        outcomes.add(opens(content, tmp_path / "fit.json"))
    assert outcomes == {True, False}
