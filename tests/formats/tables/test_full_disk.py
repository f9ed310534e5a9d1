"""A limit on the size of files stands for a full disk."""

import subprocess
import sys

import pytest

from sewpoly import InputError
from sewpoly.cli.main import main
from sewpoly.proof.document import Certificate

SCRIPT = """
import random, resource, sys
from sewpoly import InputError
from sewpoly.formats.tables.output import table_writer
name, count, room = sys.argv[1], *map(int, sys.argv[2:])
try:
    with table_writer(name, print) as writer:
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
        writer.start({"n": int, "x": float, "text": str})
        for n in range(count):
            writer.write([[n, random.random(), "a\\nb"]] * 3)
            if n % 50 == 49:
                writer.flush()
except InputError as error:
    sys.exit(str(error))
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it has no such limit")
@pytest.mark.parametrize(
    ("suffix", "count", "room"),
    [("csv", 5000, 20_000), ("jsonl", 5000, 20_000), ("xlsx", 5000, 20_000), ("xlsx", 1, 2000)]
    + [("parquet", count, 2000) for count in (300, 5000)],
)
def test_a_full_disk_gets_one_line_and_leaves_only_whole_answers(tmp_path, suffix, count, room):
    pytest.importorskip({"xlsx": "openpyxl", "parquet": "pyarrow"}.get(suffix, "csv"))
    (tmp_path / f"t.{suffix}").write_text("old")
    command = [sys.executable, "-B", "-c", SCRIPT, f"t.{suffix}", str(count), str(room)]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.stderr.count("\n") == 1 and "free some space" in done.stderr, done.stderr
    files = {file.name: file.read_text() for file in tmp_path.iterdir()}
    assert files.pop(f"t.{suffix}") == "old"
    if suffix in ("xlsx", "parquet"):
        assert not files and not done.stdout
    else:
        (text,) = files.values()
        assert text.endswith(('b"\n', 'b"}\n')) and text.count('b"') % 150 == 0 and "t.partial" in done.stdout


@pytest.mark.parametrize("name", ["x.gz", "x.XLSX", "x.json.zip"])
def test_text_is_never_written_under_a_packed_formats_name(tmp_path, monkeypatch, capsys, name):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="plain text"):
        Certificate({}).save(name)
    pose = ["irb120", "--from-joints", *"123456"]
    assert main(["reach", *pose, "--certificate", name]) == main(["system", *pose, "--output", name]) == 2
    assert capsys.readouterr().err.count("\n") == 2 and not list(tmp_path.iterdir())
