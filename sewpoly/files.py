"""Atomic file writing: a reader sees the old file or the whole new one."""

import errno
import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sewpoly.errors import InputError

PathLike = str | os.PathLike[str]

# Endings that promise something other than plain text.
BINARY_ENDINGS = (
    "xls[xmb]?|od[st]|numbers|docx?|rtf|pdf|np[yz]|mat|h5|hdf5?|nc|parquet|pq|feather|arrow|orc|avro|pkl|pickle|"
    "rds|msgpack|db|sqlite3?|bag|mcap|t?gz|bz2|xz|zst|zip|tar|7z|png|jpe?g|gif"
)
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` once the block ends without an error."""
    given = Path(path)
    if given.is_dir():
        raise InputError(f"cannot write {path}: it is a folder; name a file")
    if given.exists() and not given.is_file():  # a pipe or a device must not be replaced
        yield given
        return
    target = Path(os.path.realpath(given))
    scratch = target.with_name(f".{secrets.token_hex(6)}.tmp{target.suffix}")
    try:
        yield scratch
        with open(scratch, "rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            shutil.copymode(target, scratch)
        os.replace(scratch, target)
    except BrokenPipeError:  # of standard output, within the block
        raise
    except OSError as error:
        advice = (
            "free some space, or write to another disk"
            if error.errno in _NO_ROOM
            else "choose a folder that you can write to"
        )
        raise InputError(f"cannot write {path}: {error.strerror or error}; {advice}") from None
    finally:
        with suppress(OSError):
            scratch.unlink()


def check_text_name(path: PathLike) -> None:
    """Refuse a name such as x.xlsx or x.gz for a file that will be text."""
    if re.fullmatch(BINARY_ENDINGS, suffix := Path(path).suffix.lower()[1:]):
        raise InputError(f"cannot write {path}: it would be plain text, not .{suffix}; choose another ending")


def write_text(path: PathLike, text: str) -> None:
    """Write `text` as UTF-8, atomically."""
    check_text_name(path)
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")
