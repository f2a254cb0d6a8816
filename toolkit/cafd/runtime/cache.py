"""Compiled kernels on disk.

Numba's own cache stamps a kernel by its file alone, although the machine code holds every kernel
that it calls and depends on the libraries. This one has a folder for each state of all of those.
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

LIBRARIES = ("numba", "llvmlite", "numpy", "scipy", "rocket_fft")
SETTINGS = ("BOUNDSCHECK", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "DEBUGINFO_DEFAULT")
SPARE, GRACE = 3, 86400  # other folders that stay; seconds for which any used one does
_COMPILED = re.compile(rb"\bjit import\b|\bKernelCache\b")


def fingerprint(sources: Path) -> str:
    """Return a digest of all that the machine code of the kernels in `sources` depends on."""
    state: list[Any] = [sys.version, [getattr(numba.config, name, None) for name in SETTINGS]]
    state += [importlib.import_module(name).__version__ for name in LIBRARIES]
    digest = hashlib.sha256(repr(state).encode())
    # Editors leave files with names that no module can have.
    paths = sorted(path for path in sources.rglob("*.py") if path.stem.isidentifier())
    for path in paths:
        # Only a file that names the compiler's decorators holds or shapes machine code.
        if ".ipynb_checkpoints" not in path.parts and _COMPILED.search(text := path.read_bytes()):
            digest.update(path.name.encode() + hashlib.sha256(text).digest())
    return digest.hexdigest()[:20]


def _prune(current: Path) -> None:
    """Delete the folders of other states, except those used last or lately."""
    others = (path for path in current.parent.glob("cafd-" + "[0-9a-f]" * 20) if path != current)
    with contextlib.suppress(OSError):  # another process may be doing the same
        for used, path in sorted((path.stat().st_mtime, path) for path in others)[:-SPARE]:
            if time.time() - used > GRACE:
                shutil.rmtree(path, ignore_errors=True)


class Store:
    """The cache of the kernels in one folder of sources, as they are when it is made."""

    def __init__(self, sources: Path) -> None:
        self.sources = sources
        self.key = self._key()

    def _key(self) -> str | None:
        try:
            return fingerprint(self.sources)
        except OSError:  # no sources to read, as in a zip file
            return None

    def current(self) -> bool:
        """Say whether the sources are unchanged: a running notebook may outlive an edit."""
        return self.key is not None and self.key == self._key()

    @functools.cached_property
    def _places(self) -> tuple[list[Path], Path | None]:
        """The folders to read, and the first writable one. The order is Numba's."""
        chosen = numba.config.CACHE_DIR  # type: ignore[attr-defined]
        folders = []
        for base in (chosen, self.sources / "__pycache__", user_cache_dir("numba", False)):
            if not base or str(base).startswith("~"):  # unset, or a user without a home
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
        """Return an entry, unless it is missing or damaged."""
        for folder in self._places[0] if self.current() else []:
            with contextlib.suppress(OSError):
                content = (folder / name).read_bytes()
                if content[:32] == hashlib.sha256(content[32:]).digest():
                    return content[32:]
        return None

    def write(self, name: str, content: bytes) -> None:
        """Keep an entry if that can be done. With no index, processes can do so side by side."""
        if self.folder is None or not self.current():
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

    def _name(self, signature: Any, codegen: Any) -> str:
        identity = self.function.__module__, self.function.__qualname__, codegen.magic_tuple()
        digest = hashlib.sha256(repr((identity, signature)).encode()).hexdigest()
        return f"{self.function.__name__}-{digest[:20]}.kernel"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Return the compiled kernel, or announce that it has to be compiled."""
        content = self.store.read(self._name(sig, target_context.codegen()))
        if content is None:
            kept = self.store.folder is not None
            NOTICE.begin(kept, inner=bool(target_context.typing_context.callstack))
            return None
        target_context.refresh()
        return CompileResult._rebuild(target_context, *pickle.loads(content))

    def save_overload(self, sig: Any, cres: Any) -> None:
        """Keep a kernel, unless it holds addresses that only this process can use."""
        if not cres.library.has_dynamic_globals:
            self.store.write(self._name(sig, cres.codegen), dumps(cres._reduce()))
        NOTICE.end()
