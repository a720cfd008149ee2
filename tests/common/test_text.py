import gzip
from pathlib import Path

import pytest

from openmm_cg.common.errors import InputError
from openmm_cg.common.text import find_input, parse_float, parse_int, read_text


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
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
    ],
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
