"""Damaged, oversized and unreadable files."""

import json
import os
import threading
from decimal import Decimal
from fractions import Fraction

import pytest
from certificates import check, edited, fresh, refused, text_of, undecided_everywhere
from flint import fmpq

import sewpoly
from sewpoly import CertificateError, InputError
from sewpoly.checker.common import reading

SMALL = json.dumps(undecided_everywhere("six"))


@pytest.fixture
def read(tmp_path):
    def run(data, **options):
        (tmp_path / "c.json").write_bytes(data.encode() if isinstance(data, str) else data)
        return reading.read(tmp_path / "c.json", **options)

    return run


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda text: "", "not valid JSON"),
        (lambda text: text[: len(text) // 2], "cut short"),
        (lambda text: text.rstrip()[:-1], "cut short"),
        (lambda text: text + text, "not valid JSON"),
        (lambda text: f"[{text}]", "not a sewpoly certificate"),
        (lambda text: '"format"', "not a sewpoly certificate"),
        (lambda text: "[" * 20_000, "nested too deeply"),
        (lambda text: '{"a":' * 20_000, "nested too deeply"),
        (lambda text: text.replace("{", '{"status":"partial",', 1), "same key twice"),
        (lambda text: text.replace('"psi":', '"psi":1,"psi":'), "same key twice"),
        (lambda text: text.replace('"psi":0.0', '"psi":1e999'), "out of range"),
        (lambda text: text.replace('"psi":0.0', '"psi":1e-999999999'), "out of range"),
        (lambda text: text.replace('"psi":0.0', '"psi":1e' + "9" * 50), "not valid JSON"),
        (lambda text: text.replace('"psi":0.0', '"psi":0.' + "1" * 20_000), "more than 100 characters"),
        (lambda text: text.replace('"psi":0.0', '"psi":' + "1" * 20_000), "more than 100 characters"),
    ],
)
def test_a_damaged_file_is_refused(change, reason):
    refused(change(text_of("far")), reason)


def test_bytes_that_are_no_text_are_refused(read):
    with pytest.raises(CertificateError, match="not valid JSON"):
        read(b"\xff\x00\xfe" + SMALL.encode())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_layout_encoding_and_descriptive_keys_do_not_matter(encoding, read):
    document = edited(json.loads(SMALL), "problem.robot.note", "ψ")
    text = json.dumps(document, indent=2, sort_keys=True, ensure_ascii=False).replace("\n", "\r\n")
    assert read(text.encode(encoding)) == document and check(text).status == "partial"


@pytest.mark.parametrize(
    "text", ["0.1", "0.10", "1E-1", "0.1000000000000000000000001", "1e-400", "3", "9" * 100]
)
def test_a_number_is_the_decimal_that_is_written(text, read):
    assert reading.exact(read(text), "it") == fmpq(*Fraction(text).as_integer_ratio())


def test_a_double_takes_no_more_memory_than_a_float(read):
    assert [type(x) for x in read("[0.1, 0.10, 1]")] == [float, Decimal, int]
    plain = reading.doubles(read('{"a": [[0.10, 1, null]]}'))
    assert json.dumps(plain) == '{"a": [[0.1, 1, null]]}'


@pytest.mark.parametrize("text", ["9" * 101, "0." + "1" * 99, "9e-401", "2e308"])
def test_a_number_past_the_limits_is_refused(text, read):
    assert read("0." + "1" * 98)
    with pytest.raises(CertificateError, match=r"more than 100 characters|out of range"):
        read(text)


@pytest.mark.parametrize(
    ("limit", "stated", "most", "at_the_limit", "past_it"),
    [
        ("LARGEST_FILE", 200_000_000, 5, "[123]", "[1234]"),
        ("LARGEST_FILE", 200_000_000, 5, "[123]", "[123456789]"),
        ("LARGEST_NON_ASCII_FILE", 20_000_000, 5, '"ψa"', '"ψab"'),
        ("MOST_VALUES", 22_000_000, 2, "[0,0,0]", "[0,0,0,0]"),
        ("MOST_PARTS", 1_200_000, 3, '[{},""]', '[{},"",[]]'),
        ("MOST_PARTS", 1_200_000, 3, '["",""]', '["","",{}]'),
        ("MOST_LONG_DECIMALS", 1_000_000, 2, "[0.10,0.20,0.3]", "[0.10,0.20,0.30]"),
    ],
)
def test_each_limit_on_size_holds_and_can_be_lifted(
    limit, stated, most, at_the_limit, past_it, read, monkeypatch
):
    assert getattr(reading, limit) == stated  # as docs/reference/certificate.md has it
    monkeypatch.setattr(reading, limit, most)
    assert reading.doubles(read(at_the_limit)) == json.loads(at_the_limit)
    with pytest.raises(CertificateError, match="--any-size"):
        read(past_it)
    assert reading.doubles(read(past_it, any_size=True)) == json.loads(past_it)


def test_a_large_ascii_file_is_not_held_to_the_lower_limit(read, monkeypatch):
    monkeypatch.setattr(reading, "LARGEST_NON_ASCII_FILE", 1)
    assert read("[123]") == [123]


def test_check_passes_on_the_leave_to_be_large(monkeypatch):
    monkeypatch.setattr(reading, "MOST_PARTS", 3)
    refused(SMALL, "more than 3 lists")
    assert check(SMALL, any_size=True).status == "partial"


@pytest.mark.slow
@pytest.mark.parametrize("filler", [b"0.0,", b"[],", b'"u0",', b"0,"])
def test_a_hundred_megabytes_of_filler_are_refused_unparsed(filler, read, monkeypatch):
    monkeypatch.setattr(reading, "json", None)
    with pytest.raises(CertificateError, match="the file has more than"):
        read(b"[" + filler * (100_000_000 // len(filler)) + b"0]")


def test_a_file_past_the_size_limit_is_refused_unread(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "_require_modest", None)
    with open(tmp_path / "huge.json", "wb") as file:
        file.truncate(reading.LARGEST_FILE + 1)
    with pytest.raises(CertificateError, match="larger than"):
        sewpoly.check(tmp_path / "huge.json")


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="it needs a named pipe")
def test_a_pipe_is_read_only_just_past_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "LARGEST_FILE", 3)
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_text, args=["123456"], daemon=True).start()
    assert reading._bytes_of(pipe, any_size=False) == b"1234"


def test_what_names_no_certificate_is_bad_input(tmp_path):
    halves = [type("Half", (), {method: None})() for method in ("save", "to_json")]
    for path in (tmp_path / "absent.json", tmp_path, "nul\0", 0, None, fresh("far"), *halves):
        with pytest.raises(InputError, match="path"):
            sewpoly.check(path)


def test_a_label_may_be_nested_as_deeply_as_json_allows():
    text = json.dumps(edited(json.loads(SMALL), "problem.robot.joint_names", "@"))
    assert check(text.replace('"@"', "[" * 700 + "0.10000000000000000001" + "]" * 700)).is_rounded


@pytest.mark.parametrize("keys", ["xa", "ax"])
def test_an_unknown_key_is_refused_wherever_it_stands(keys):
    with pytest.raises(CertificateError, match="unknown key 'x'"):
        reading.fields(dict.fromkeys(keys), "it", ["a"])
