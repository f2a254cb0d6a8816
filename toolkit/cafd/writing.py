"""Replacing a file in one step."""

import os
import secrets
import shutil
from pathlib import Path


def replace_file(path: str | os.PathLike, content: bytes) -> None:
    """Write to a new file beside `path`, then rename it into place."""
    target = Path(path).expanduser().resolve()  # through a link, to the file it names
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot save to {path}: its folder does not exist")
    if target.exists():
        if not target.is_file():
            raise ValueError(f"cannot save to {path}: it is not a regular file")
        # A rename asks only the folder. And for root, `access` always says yes.
        if not (target.stat().st_mode & 0o222 and os.access(target, os.W_OK)):
            raise PermissionError(f"cannot save to {path}: the file is read-only")
    if not os.access(target.parent, os.W_OK):
        raise PermissionError(f"cannot save to {path}: its folder is read-only")
    draft = target.with_name(f".cafd-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            if target.exists():  # first, so that a private fit is never open to others
                shutil.copymode(target, draft)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)
