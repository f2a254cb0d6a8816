"""The cache never serves stale code. Copies of the package compile only their smallest kernels."""

import ast
import importlib
import inspect
import io
import os
import pkgutil
import shutil
import subprocess
import sys
import time
import zipfile
from functools import reduce
from importlib.util import resolve_name
from pathlib import Path

import numba
import pytest
from numba.extending import is_jitted

import cafd
from cafd.runtime import cache
from cafd.runtime.jit import STORE
from fresh import python, run

PACKAGE = Path(cafd.__file__).parent
ROOT = Path(__file__).parents[2]
WEIGHT = "from cafd.kernels.products import weight; print(round(weight(0.6 + 0j), 9))"
KERNEL = "from ..runtime.jit import jit\nLIMIT = 1\n"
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
    (tmp_path / "kernels" / "deep" / "a.py").write_text(KERNEL)
    for name in cache.CONSTANT_FILES:
        (tmp_path / "kernels" / name).touch()
    return tmp_path / "kernels"


def test_a_kernel_is_compiled_once_and_again_when_its_callee_changes(site):
    callee = site / "cafd" / "solver" / "callee.py"
    callee.write_text("from ..runtime.jit import jit\n@jit\ndef inner(x): return x + 1\n")
    (site / "cafd" / "caller.py").write_text(
        "from .solver.callee import inner, jit\n@jit\ndef outer(x): return 2 * inner(x)\n"
    )
    code = "from cafd.caller import outer; print(outer(1), len(outer.stats.cache_hits))"
    cold, warm = (python(code, cwd=site, **USER) for _ in range(2))
    assert (cold.stdout, cold.stderr.count("compiling, once")) == ("4 0\n", 1)
    assert (warm.stdout, warm.stderr) == ("4 1\n", "")
    edit(site / "cafd" / "examples.py", "import numpy as np\n\n", "import numpy as np  # Edited.\n")
    assert python(code, cwd=site, **USER).stdout == "4 1\n"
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
    edit(new / "toolkit/cafd/kernels/products.py", "return np.sqrt(1.0 - abs2(a))", "return 0.5")
    assert energy_after_installing(new) == pytest.approx(0.25)
    assert list(packages.glob("cafd/kernels/__pycache__/remainder.*.nbc"))


def test_with_no_writable_folder_it_compiles_in_each_run(site):
    # A file in the folder's place stops root too.
    blocked = site / "cafd" / "__pycache__"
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
    before = cache.Store(sources).key
    monkeypatch.setattr(importlib.import_module(library), "__version__", "0.0.1")
    assert cache.Store(sources).key != before


def test_the_key_follows_content_and_bounds_checks_but_not_place_or_date(sources, monkeypatch):
    before = cache.Store(sources).key
    moved = Path(shutil.copytree(sources, sources.with_name("moved")))
    os.utime(moved / "deep" / "a.py", (0, 0))
    assert cache.Store(moved).key == before
    edit(moved / "deep" / "a.py", "1", "2")
    assert cache.Store(moved).key != before
    monkeypatch.setattr(numba.config, "BOUNDSCHECK", not numba.config.BOUNDSCHECK)
    assert cache.Store(sources).key != before


@pytest.mark.parametrize(
    "name, text, covered",
    [
        ("b.py", "from numba.extending import intrinsic", True),
        ("b.py", "import numba\r\n@numba.njit\r\ndef f(): pass", True),
        ("b.py", "from .a import jit_sum\n@jit_sum\ndef f(): pass", True),
        ("b.py", '"""\n>>> from numba import njit\n"""\nfrom .a import LIMIT', False),
        ("checks.py", "LIMIT = 1", True),
        (".#a.py", KERNEL, False),
        (".ipynb_checkpoints/a.py", KERNEL, False),
    ],
)
def test_the_key_covers_the_files_that_use_the_compiler(sources, name, text, covered):
    before = cache.Store(sources).key
    (sources / name).parent.mkdir(exist_ok=True)
    (sources / name).write_bytes(text.encode())
    assert (cache.Store(sources).key != before) == covered


def files_behind(module, name, seen):
    """Yield the package's files that define a module's global, and all that it is made from."""
    if (module, name) in seen or module.split(".")[0] != "cafd":
        return
    seen.add((module, name))
    loaded = importlib.import_module(module)
    for statement in ast.parse(inspect.getsource(loaded)).body:
        nodes = list(ast.walk(statement))
        if isinstance(statement, ast.FunctionDef | ast.ClassDef):
            defined = {statement.name}
        else:
            names = (node for node in nodes if isinstance(node, ast.Name))
            defined = {node.id for node in names if isinstance(node.ctx, ast.Store)}
            for node in (node for node in nodes if isinstance(node, ast.ImportFrom)):
                origin = resolve_name("." * node.level + (node.module or ""), loaded.__package__)
                for alias in (a for a in node.names if (a.asname or a.name) == name):
                    yield Path(loaded.__file__)  # It chooses what the name stands for.
                    yield from files_behind(origin, alias.name, seen)
        if name not in defined:
            continue
        yield Path(loaded.__file__)
        if module == "cafd.runtime.jit":  # It uses the cache, which does not shape machine code.
            continue
        for node in nodes:
            if isinstance(node, ast.Name):
                yield from files_behind(module, node.id, seen)
            elif isinstance(node, ast.Attribute):
                owner = ast.unparse(node.value).split(".")
                owner = reduce(lambda value, part: getattr(value, part, None), owner, loaded)
                if inspect.ismodule(owner):
                    yield from files_behind(owner.__name__, node.attr, seen)


def test_the_key_covers_every_kernel_and_each_constant_and_type_that_it_uses():
    assert PACKAGE / "kernels" / "lanes.py" in files_behind(
        "cafd.kernels.division", "divide", set()
    )
    seen, kernels = set(), 0
    for found in pkgutil.walk_packages(cafd.__path__, "cafd."):
        module = importlib.import_module(found.name)
        values = (getattr(value, "compiled", value) for value in vars(module).values())
        for kernel in filter(is_jitted, values):
            kernels, name = kernels + 1, kernel.__name__
            outside = set(files_behind(kernel.__module__, name, seen)) - set(STORE.files)
            assert not outside, f"{name} uses these: add them to cache.CONSTANT_FILES"
    assert kernels > 20


def test_a_kernel_in_a_file_that_the_key_does_not_cover_is_not_kept(tmp_path):
    for step in (1, 20):
        source = f"from cafd.runtime.jit import jit\n@jit\ndef f(x): return x + {step}"
        (tmp_path / "own.py").write_text(source)
        result = python("import own; print(own.f(0))", cwd=tmp_path, NUMBA_CACHE_DIR=tmp_path)
        assert int(result.stdout) == step


def test_without_sources_nothing_is_kept(tmp_path):
    store = cache.Store(tmp_path / "cafd.zip" / "cafd")
    store.write("entry", b"1")
    assert store.folder is None and store.read("entry") is None


def test_a_process_that_outlives_an_edit_leaves_the_cache_alone(sources):
    store = cache.Store(sources)
    store.write("before", b"1")
    edit(sources / "deep" / "a.py", "1", "2")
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
