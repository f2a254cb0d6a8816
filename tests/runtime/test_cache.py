"""The cache never serves stale code. Copies of the package compile only their smallest kernels."""

import ast
import importlib
import io
import os
import shutil
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import numba
import pytest

import cafd
from cafd.runtime import cache
from cafd.runtime.jit import STORE
from fresh import python, run

PACKAGE = Path(cafd.__file__).parent
ROOT = Path(__file__).parents[2]
WEIGHT = "from cafd.kernels.products import weight; print(round(weight(0.6 + 0j), 9))"
USER = {"NUMBA_CACHE_DIR": None, "TQDM_DISABLE": None, "PYTHONPATH": None}


def copy(source, target):
    shutil.copytree(source, target, ignore=shutil.ignore_patterns("__pycache__", "*-info"))


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert text.count(old) == 1
    path.write_text(text.replace(old, new), encoding="utf-8")


@pytest.fixture
def site(tmp_path):
    copy(PACKAGE, tmp_path / "site" / "cafd")
    return tmp_path / "site"


@pytest.fixture
def sources(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "kernels" / "deep").mkdir(parents=True)
    (tmp_path / "kernels" / "deep" / "a.py").write_text("x = 1")
    return tmp_path / "kernels"


def test_a_kernel_is_compiled_once_and_again_when_its_callee_changes(site):
    callee = site / "cafd" / "kernels" / "best" / "callee.py"
    callee.write_text("from ..jit import jit\n@jit\ndef inner(x): return x + 1\n")
    (site / "cafd" / "kernels" / "caller.py").write_text(
        "from .best.callee import inner, jit\n@jit\ndef outer(x): return 2 * inner(x)\n"
    )
    code = "from cafd.kernels.caller import outer; print(outer(1), len(outer.stats.cache_hits))"
    cold, warm = (python(code, cwd=site, **USER) for _ in range(2))
    assert (cold.stdout, cold.stderr.count("compiling, once")) == ("4 0\n", 1)
    assert (warm.stdout, warm.stderr) == ("4 1\n", "")
    edit(callee, "x + 1", "x + 20")
    assert python(code, cwd=site, **USER).stdout == "42 0\n"


def test_a_real_upgrade_from_the_release_with_a_warm_cache(tmp_path):
    command = ["git", "archive", "--format=zip", "1f2047f"]
    archive = shutil.which("git") and subprocess.run(command, cwd=ROOT, capture_output=True).stdout
    if not archive:
        pytest.skip("needs release 1f2047f from the git history, which this copy does not have")
    old, new, home = tmp_path / "old", tmp_path / "new", tmp_path / "home"
    zipfile.ZipFile(io.BytesIO(archive)).extractall(old)
    copy(ROOT / "toolkit", new / "toolkit")
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, new)
    # A prefix of its own, where pip uninstalls as it does for users: it leaves the cache behind.
    run(sys.executable, "-m", "venv", "--without-pip", home)
    inner = home / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    where = "import sysconfig; print(sysconfig.get_path('purelib'))"
    packages = Path(run(inner, "-c", where, **USER).stdout.strip())
    libraries = {
        Path(importlib.import_module(name).__file__).parents[1] for name in cache.LIBRARIES
    }
    (packages / "libraries.pth").write_text("\n".join(map(str, libraries)))

    def energy_after_installing(source):
        pip = sys.executable, "-m", "pip", "--python", inner
        run(*pip, "install", "--no-deps", "--no-compile", "--upgrade", source, **USER)
        code = "import cafd; print(cafd.energy(lambda z: 1 + 0 * z, 0.6))"
        return float(run(inner, "-c", code, cwd=tmp_path, **USER).stdout)

    assert energy_after_installing(old) == pytest.approx(0.64)
    assert list(packages.glob("cafd/kernels/__pycache__/remainder.*.nbc"))
    # Only the callee's file changes, so Numba's own stamp on the caller would still hold.
    edit(new / "toolkit/cafd/kernels/basis.py", "return np.sqrt(1.0 - abs2(a))", "return 0.5")
    assert energy_after_installing(new) == pytest.approx(0.25)
    assert list(packages.glob("cafd/kernels/__pycache__/remainder.*.nbc"))


def test_with_no_writable_folder_it_compiles_in_each_run(site):
    # A file in the folder's place stops root too.
    blocked = site / "cafd" / "kernels" / "__pycache__"
    blocked.touch()
    homes = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], blocked)
    result = python(WEIGHT, cwd=site, **USER | homes)
    assert result.stdout == "0.8\n" and "NUMBA_CACHE_DIR to a writable folder" in result.stderr


def test_bounds_checks_are_not_lost_to_a_warm_cache(tmp_path):
    code = """
        import numpy as np
        from cafd.kernels.division import copy
        try:
            copy(np.ones(2), np.ones(2)[:1])  # one past the view, but inside its memory
        except IndexError:
            print("caught")
    """
    runs = [python(code, NUMBA_CACHE_DIR=tmp_path, NUMBA_BOUNDSCHECK=on) for on in (0, 1)]
    assert [result.stdout for result in runs] == ["", "caught\n"]


def test_a_read_only_install_uses_the_users_folder(sources, tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(cache, "user_cache_dir", lambda *_: str(tmp_path / "user"))
    cache.Store(sources).write("shipped", b"1")

    def probe(dir):
        if dir.is_relative_to(sources):
            raise PermissionError
        return io.BytesIO()

    monkeypatch.setattr(cache.tempfile, "TemporaryFile", probe)
    store = cache.Store(sources)
    store.write("own", b"2")
    assert store.folder.parent == tmp_path / "user"
    assert (store.read("shipped"), store.read("own")) == (b"1", b"2")


@pytest.mark.parametrize("library", cache.LIBRARIES)
def test_the_key_follows_each_library(library, sources, monkeypatch):
    before = cache.fingerprint(sources)
    monkeypatch.setattr(importlib.import_module(library), "__version__", "0.0.1")
    assert cache.fingerprint(sources) != before


def test_the_key_follows_content_and_bounds_checks_but_not_place_or_date(sources, monkeypatch):
    before = cache.fingerprint(sources)
    moved = Path(shutil.copytree(sources, sources.with_name("moved")))
    os.utime(moved / "deep" / "a.py", (0, 0))
    assert cache.fingerprint(moved) == before
    (moved / "deep" / "a.py").write_text("x = 2")
    assert cache.fingerprint(moved) != before
    monkeypatch.setattr(numba.config, "BOUNDSCHECK", not numba.config.BOUNDSCHECK)
    assert cache.fingerprint(sources) != before


def test_kernels_import_nothing_that_the_key_does_not_cover():
    for path in STORE.sources.rglob("*.py"):
        depth = len(path.relative_to(STORE.sources).parts)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module != "runtime.cache":
                assert node.level <= depth, f"{path.name} imports {node.module}"


def test_a_process_that_outlives_an_edit_leaves_the_cache_alone(sources):
    store = cache.Store(sources)
    store.write("before", b"1")
    (sources / "deep" / "a.py").write_text("x = 2")
    store.write("after", b"2")
    assert store.read("before") is None
    assert [path.name for path in store.folder.iterdir()] == ["before"]


def test_a_damaged_entry_is_a_miss_and_a_full_disk_is_no_error(sources, monkeypatch):
    def fail(*_):
        raise OSError("disk full")

    store = cache.Store(sources)
    store.write("entry", b"machine code")
    assert store.read("entry") == b"machine code"
    (store.folder / "entry").write_bytes((store.folder / "entry").read_bytes()[:-1])
    monkeypatch.setattr(os, "replace", fail)
    store.write("entry", b"machine code")
    assert store.read("entry") is None and len(list(store.folder.iterdir())) == 1


@pytest.mark.parametrize("days, left", [([2, 3, 4, 5, 6], 3), ([0.1, 0.2, 0.3, 0.4, 2], 4)])
def test_old_folders_go_but_never_one_in_use(sources, tmp_path, days, left):
    folders = [tmp_path / "cache" / f"cafd-{k:020x}" for k in range(5)]
    foreign = tmp_path / "cache" / "cafd-notes"
    for folder, age in zip([*folders, foreign], [*days, 99], strict=True):
        folder.mkdir(parents=True)
        os.utime(folder, (time.time() - 86400 * age,) * 2)
    current = cache.Store(sources).folder
    assert set(current.parent.iterdir()) == {current, foreign, *folders[:left]}
