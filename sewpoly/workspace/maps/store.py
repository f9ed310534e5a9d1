"""A map on disk: a folder of Parquet files. docs/reference/maps.md specifies the format.

Part n holds the samples from n × rows_per_part on, in order and without gaps, and carries all the settings.
A part grows by being replaced whole, so the folder is a valid data set at every moment.
"""

import errno
import math
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from sewpoly.collision.cell import Cell
from sewpoly.errors import InputError, SewpolyError
from sewpoly.extras import require
from sewpoly.files import PathLike, replacing
from sewpoly.formats.tables.output import table_format
from sewpoly.kinematics.robot import Robot
from sewpoly.proof.budget import Budget
from sewpoly.workspace.maps.grid import Grid
from sewpoly.workspace.maps.rows import column_types
from sewpoly.workspace.maps.settings import Settings

ROWS_PER_PART = 10_000

_PART = re.compile(r"part-([0-9]{6})\.parquet")
_SCRATCH = ".*.tmp.parquet"
_LOCK = ".lock"  # Parquet readers pass over names that begin with a dot
_DAMAGE = (OSError, KeyError, TypeError, ValueError, OverflowError, RecursionError)
_NO_LOCKS = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)


def _libraries() -> tuple[Any, Any]:
    return require("pyarrow", "map", "a map"), require("pyarrow.parquet", "map", "a map")


class Store:
    """The parts in a folder, all checked to belong to one map."""

    def __init__(self, folder: PathLike, fresh: Settings | None = None) -> None:
        """`fresh` settings are for a folder that holds no part yet."""
        self.folder = Path(folder)
        self.rows: dict[int, int] = {}  # by part
        self._arrow, self._parquet = _libraries()
        settings = None
        for part in _parts_in(self.folder):
            with self._opened(part) as file:
                text = (file.schema_arrow.metadata or {})[b"sewpoly"]
                settings = settings or Settings.parse(text)
                self.rows[part] = file.metadata.num_rows
                if text != settings.text or self.rows[part] > len(settings.part_ids(part)):
                    raise InputError("it belongs to another map than the parts before it; move it away")
        if (settings := settings or fresh) is None:
            raise InputError(f"there is no map in {folder}; name the folder that sewpoly map wrote")
        self.settings: Settings = settings
        self.columns = column_types(settings.robot, settings.grid, settings.cell is not None)

    @property
    def done(self) -> int:
        return sum(self.rows.values())

    def missing(self) -> Iterator[range]:
        """The samples still to be solved; each range lies within one part."""
        for part in range(math.ceil(self.settings.grid.size / self.settings.rows_per_part)):
            if ids := self.settings.part_ids(part)[self.rows.get(part, 0) :]:
                yield ids

    def read(self, part: int, columns: Sequence[str] = ()) -> Any:
        """One part as an Arrow table, by default with all its columns."""
        columns = columns or list(self.columns)
        with self._opened(part) as file:
            table = file.read(list(dict.fromkeys(["sample_id", *columns])), use_threads=False)
            if table["sample_id"].to_pylist() != list(self.settings.part_ids(part)[: len(table)]):
                raise ValueError("rows were moved or taken out")
            return table.select(list(columns))

    def append(self, part: int, columns: dict[str, Any]) -> None:
        """Add the rows that come next in this part."""
        arrow, text = self._arrow, self.settings.text
        schema = arrow.schema([(name, arrow.type_for_alias(kind)) for name, kind in self.columns.items()])
        table = arrow.table({name: columns[name] for name in self.columns}, schema=schema)
        if self.rows.get(part):
            table = arrow.concat_tables([self.read(part).cast(schema), table]).combine_chunks()
        metadata = {b"sewpoly": text, b"PANDAS_ATTRS": b'{"sewpoly":' + text + b"}"}
        with replacing(self._path(part)) as scratch, open(scratch, "wb") as stream:
            self._parquet.write_table(table.replace_schema_metadata(metadata), stream)
        self.rows[part] = len(table)

    def _path(self, part: int) -> Path:
        return self.folder / f"part-{part:06d}.parquet"

    @contextmanager
    def _opened(self, part: int) -> Iterator[Any]:
        path = self._path(part)
        try:
            with open(path, "rb") as stream:
                yield self._parquet.ParquetFile(stream)
        except InputError as error:
            raise InputError(f"cannot use {path}: {error}") from None
        except PermissionError as error:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        except (self._arrow.ArrowException, *_DAMAGE):
            raise InputError(
                f"{path} is damaged, or no part of a sewpoly map; "
                "move it away, and the map's own command computes it again"
            ) from None


def _parts_in(folder: Path) -> list[int]:
    names = os.listdir(folder) if folder.is_dir() else []
    return sorted(int(match[1]) for name in names if (match := _PART.fullmatch(name)))


@contextmanager
def open_for_writing(
    folder: PathLike, robot: Robot, cell: Cell | None, grid: Grid, budget: Budget
) -> Iterator[Store]:
    """A new map, or the one to resume. No other thread or process may write to it meanwhile."""
    _libraries()
    filelock = require("filelock", "map", "writing a map")
    path, wanted = Path(folder), Settings.new(robot, cell, grid, budget, ROWS_PER_PART)
    with ExitStack() as stack:
        try:
            _make_folder(path)
            lock = filelock.FileLock(path / _LOCK)  # the system frees it however the process ends
            lock.acquire(blocking=False)
            stack.callback(lock.release)
        except filelock.Timeout:
            raise InputError(f"another run is writing {folder}; wait for it, or stop it") from None
        except (OSError, NotImplementedError) as error:  # on a file system without locks, go on unguarded
            if isinstance(error, OSError) and error.errno not in _NO_LOCKS:
                raise InputError(f"cannot write {folder}: {error.strerror}; choose another folder") from None
        store = Store(path, wanted)
        if changed := store.settings.differences(wanted):
            raise InputError(
                f"{folder} holds a map that differs in {', '.join(changed)}; "
                "give the same settings to resume it, or name another folder"
            )
        for part in store.rows:  # so that damage shows before the work, and not after it
            store.read(part, ["sample_id"])
        for leftover in path.glob(_SCRATCH):
            leftover.unlink()
        if not store.rows:
            store.append(0, {name: [] for name in store.columns})
        yield store


def _make_folder(path: Path) -> None:
    if path.exists() and not path.is_dir():
        raise InputError(f"{path} is a file, but a map is a folder; choose another name")
    names = os.listdir(path) if path.is_dir() else []
    if any(map(_PART.fullmatch, names)):
        return
    if any(not name.startswith(".") for name in names):
        raise InputError(f"{path} holds other files than a map's; name a new or empty folder")
    if _promises_another_format(path):
        raise InputError(
            f"a map is a folder of Parquet files, not {path.suffix}; name it {path.with_suffix('.parquet')}, "
            "and convert it with pandas if need be"
        )
    path.mkdir(parents=True, exist_ok=True)


def _promises_another_format(path: Path) -> bool:
    try:
        form = table_format(path)
    except SewpolyError:
        return True
    return path.suffix.lower() in (".csv", ".txt") if form == "csv" else form != "parquet"
