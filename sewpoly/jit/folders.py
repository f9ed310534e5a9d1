"""Where compiled code is kept."""

import os
import secrets
from contextlib import suppress
from pathlib import Path

import platformdirs

INSTALL_FOLDER = Path(__file__).parent.parent / "__pycache__" / "compiled"
_ONLY: list[Path] = []


def folders() -> list[Path]:
    """Where compiled code is looked for. It is written to the first of them that allows it."""
    if _ONLY:
        return _ONLY
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen) / "sewpoly"]
    return [INSTALL_FOLDER, platformdirs.user_cache_path("sewpoly") / "compiled"]


def scratch_in(folder: Path) -> Path:
    """Not by `tempfile`, which on Windows tries name after name in a folder that is closed to it."""
    return folder / f".{secrets.token_hex(6)}.tmp"


def writable_folder() -> Path | None:
    for folder in folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            probe = scratch_in(folder)
            probe.touch()
            probe.unlink()
            return folder
    return None


def keep_all_in(folder: Path) -> None:
    """From now on read no other folder, so that this one comes to hold all that is used."""
    _ONLY[:] = [folder]
