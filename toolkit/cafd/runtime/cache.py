"""Compiled kernels on disk.

Numba's own cache stamps a kernel by its file alone, although the machine code holds every kernel
that it calls and depends on the libraries. This one has a folder for each state of all of those.

The key of a folder covers the files that `kernel_files` finds. A constant or a type that a kernel
uses is built into its machine code too, so it must be defined in one of those files, as
tests/runtime/test_cache.py checks. An edit to any other file compiles nothing again.
"""

import contextlib
import functools
import hashlib
import importlib
import os
import pickle
import re
import secrets
import shutil
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from numba.misc.appdirs import user_cache_dir

from .progress import NOTICE

# Machine code depends on the versions of these libraries, and on these settings of Numba's.
LIBRARIES = ("numba", "llvmlite", "numpy", "scipy", "rocket_fft")
SETTINGS = ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT")
# Folders for other keys stay for a while, because a user may switch between environments.
SPARE_FOLDERS, SPARE_SECONDS = 3, 24 * 3600
# These files hold no kernel, but define a constant or a type that a kernel uses.
CONSTANT_FILES = ("checks.py",)
# This matches an import from Numba or from jit.py, and a decorator that compiles.
_USES_COMPILER = re.compile(rb"\n(from [\w.]*\b(numba|jit)\b|@[\w.]*jit)")


def kernel_files(sources: Path) -> list[Path]:
    """Return the modules under a folder that hold kernels, or anything that goes into them."""
    # Editors leave copies, under names that no module can have.
    paths = (path for path in sorted(sources.rglob("*.py")) if path.stem.isidentifier())
    modules = (path for path in paths if path.parent.name != ".ipynb_checkpoints")
    found = [path for path in modules if _USES_COMPILER.search(b"\n" + path.read_bytes())]
    return found + [sources / name for name in CONSTANT_FILES]


def fingerprint(sources: Path, files: list[Path]) -> str:
    """Return a digest of the compiler's state, and of some files under a folder."""
    state: list[Any] = [sys.version, [getattr(numba.config, name, None) for name in SETTINGS]]
    state += [importlib.import_module(name).__version__ for name in LIBRARIES]
    for path in files:
        state += [path.relative_to(sources).parts, hashlib.sha256(path.read_bytes()).digest()]
    return hashlib.sha256(repr(state).encode()).hexdigest()[:20]


def _prune(current: Path) -> None:
    """Delete the folders of other keys, except those used last or lately."""
    others = (path for path in current.parent.glob("cafd-" + "[0-9a-f]" * 20) if path != current)
    with contextlib.suppress(OSError):  # Another process may be doing the same.
        for used, path in sorted((path.stat().st_mtime, path) for path in others)[:-SPARE_FOLDERS]:
            if time.time() - used > SPARE_SECONDS:
                shutil.rmtree(path, ignore_errors=True)


class Store:
    """The cache of the kernels in one folder of sources, as they are when it is made."""

    def __init__(self, sources: Path) -> None:
        self.sources = sources
        self.files: list[Path] = []
        self.key = None  # Without sources to read, as in a zip file, nothing is cached.
        with contextlib.suppress(OSError):
            self.files = kernel_files(sources)
            self.key = fingerprint(sources, self.files)

    def _unchanged(self) -> bool:
        """Say whether the key still holds: a running notebook may outlive an edit."""
        try:
            return self.key == fingerprint(self.sources, self.files)
        except OSError:
            return False

    @functools.cached_property
    def _places(self) -> tuple[list[Path], Path | None]:
        """The folders to read, and the first writable one. The order is Numba's."""
        chosen = numba.config.CACHE_DIR  # type: ignore[attr-defined]
        folders = []
        for base in (chosen, self.sources / "__pycache__", user_cache_dir("numba", False)):
            if not base or str(base).startswith("~"):  # A "~" stays if the user has no home.
                continue
            folders.append(folder := Path(base, f"cafd-{self.key}").absolute())
            try:
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
            except OSError:
                continue
            with contextlib.suppress(OSError):
                os.utime(folder)
            _prune(folder)
            return folders, folder
        return folders, None

    @property
    def folder(self) -> Path | None:
        """Where new kernels go, if anywhere."""
        return self._places[1] if self.key else None

    def read(self, name: str) -> bytes | None:
        """Return an entry, unless it is missing or fails the checksum that it begins with."""
        for folder in self._places[0] if self._unchanged() else []:
            with contextlib.suppress(OSError):
                content = (folder / name).read_bytes()
                if content[:32] == hashlib.sha256(content[32:]).digest():
                    return content[32:]
        return None

    def write(self, name: str, content: bytes) -> None:
        """Keep an entry if that can be done. With no index, processes can do so side by side."""
        if self.folder is None or not self._unchanged():
            return
        draft = self.folder / f"{secrets.token_hex(8)}.tmp"
        with contextlib.suppress(OSError):
            try:
                self.folder.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(hashlib.sha256(content).digest() + content)
                os.replace(draft, self.folder / name)
            finally:
                draft.unlink(missing_ok=True)


class KernelCache(NullCache):
    """What a Numba dispatcher asks before it compiles, and tells afterwards."""

    def __init__(self, store: Store, function: Callable) -> None:
        self.store, self.function = store, function
        # The key would not notice an edit to any other file, so its kernels are never kept.
        self.covered = Path(function.__code__.co_filename) in store.files

    def _name(self, signature: Any, codegen: Any) -> str:
        identity = self.function.__module__, self.function.__qualname__, codegen.magic_tuple()
        digest = hashlib.sha256(repr((identity, signature)).encode()).hexdigest()
        return f"{self.function.__name__}-{digest[:20]}.kernel"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Return the compiled kernel, or announce that it has to be compiled."""
        content = self.store.read(self._name(sig, target_context.codegen()))
        if content is None:
            kept = self.covered and self.store.folder is not None
            NOTICE.begin(kept, inner=bool(target_context.typing_context.callstack))
            return None
        target_context.refresh()
        return CompileResult._rebuild(target_context, *pickle.loads(content))

    def save_overload(self, sig: Any, cres: Any) -> None:
        """Keep a kernel, unless it holds addresses that only this process can use."""
        if self.covered and not cres.library.has_dynamic_globals:
            self.store.write(self._name(sig, cres.codegen), dumps(cres._reduce()))
        NOTICE.end()
