import bz2
import gzip
import random
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from openmm_cg.common.errors import InputError
from openmm_cg.common.text import find_input, parse_float, parse_int, read_text


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_text_is_the_same_however_it_was_saved(tmp_path, encoding, newline, pack):
    (tmp_path / "file").write_bytes(pack(f"r 3 Å{newline}end".encode(encoding)))
    assert read_text(tmp_path / "file") == "r 3 Å\nend"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (None, "cannot read"),
        (b"", "empty"),
        (b" \n", "empty"),
        (gzip.compress(b"", mtime=0), "empty"),
        (gzip.compress(b"some text", mtime=0)[:-5], "cut short"),
        (b"\xef\xbb\xbf\r\n", "empty"),
        (random.Random(0).randbytes(999), "binary data"),
        (bytes(999), "binary data"),
        (bz2.compress(b"text"), "bzip2"),
        (b"{\\rtf1 dt 0.02}", "plain text"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unreadable_file_is_named(tmp_path, content, words):
    path = tmp_path / "file"
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(InputError, match=words) as caught:
        read_text(path)
    assert caught.value.path == path


def test_the_working_directory_comes_before_the_naming_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("run").mkdir()
    with pytest.raises(InputError, match="no file 'model'"):
        find_input("model", "run/input")
    Path("run/model").touch()
    assert find_input("model", "run/input") == Path("run/model")
    Path("model").touch()
    assert find_input("model", "run/input") == Path("model")


@pytest.mark.parametrize(("word", "value"), [(" 2 ", 2), ("-.5", -0.5), ("1.D-2", 0.01)])
def test_floats(word, value):
    assert parse_float(word, "dt") == value


@pytest.mark.parametrize("word", ["", "nan", "inf", "1e999", "1_0", "2fs", "0,02"])
def test_what_is_not_a_float(word):
    with pytest.raises(InputError, match="dt has a comma" if "," in word else "dt must be"):
        parse_float(word, "dt")


def test_whole_numbers_are_exact():
    assert parse_int("1e6", "steps") == 1_000_000
    assert parse_int(str(2**63 - 1), "seed") == 2**63 - 1
    with pytest.raises(InputError, match="whole"):
        parse_int("1.5", "steps")


def test_a_code_page_in_a_comment_leaves_a_unicode_path_intact(tmp_path):
    (tmp_path / "file").write_bytes("été.pdb # ".encode("utf-8-sig") + "Å".encode("cp1252"))
    assert read_text(tmp_path / "file") == "été.pdb # Å"


def test_an_accent_is_found_in_either_spelling(tmp_path):
    (tmp_path / "e\u0301.pdb").write_text("found")
    assert find_input("\u00e9.pdb", tmp_path / "input").read_text() == "found"


@pytest.mark.parametrize(
    ("name", "words"), [("n" * 5000, "no file"), (".", "is a folder")], ids=["long", "dot"]
)
def test_what_names_no_input(tmp_path, name, words):
    with pytest.raises(InputError, match=words):
        find_input(name, tmp_path / "input")


@pytest.mark.parametrize("word", ["1e19", "-1e300", "0e" + "9" * 30, "1,000,000"])
def test_what_is_not_a_usable_whole_number(word):
    with pytest.raises(InputError, match="steps"):
        parse_int(word, "steps")


@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from("eEdD"))
def test_every_float_reads_back(value, letter):
    assert parse_float(repr(value), "x") == value
    assert parse_float(f"{value:.17e}".replace("e", letter), "x") == value


@given(st.integers(-(2**63) + 1, 2**63 - 1))
def test_every_whole_number_reads_back(value):
    assert parse_int(str(value), "n") == parse_int(f"{value}0d-1", "n") == value
