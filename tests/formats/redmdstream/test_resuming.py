"""A search whose inputs change, or whose disk fills up."""

import errno
import hashlib
import json
import os
import resource
import shutil
from contextlib import contextmanager
from pathlib import Path

import pytest

from openmm_cg.cli import main
from support.stream_files import FILES, write_all

READ_BY_THE_PROTOCOL = ["score.xml", "included.xml", "topology.xml", "peptides.pdb", "wanted.txt"]


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    (folder := tmp_path / "job").mkdir()
    monkeypatch.chdir(folder)
    write_all(folder)
    Path("fit.xml").write_text(FILES["fit.xml"].replace('number="3"', 'number="6"'))


def run(*flags, file="fit.xml"):
    return main(["run", file, "--threads", "1", "--platform", "Reference", *flags])


@contextmanager
def no_file_beyond(size):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def test_a_change_in_any_file_of_the_protocol_is_noticed(capsys, monkeypatch):
    assert run() == 0
    recorded = json.loads(Path("fit.run.json").read_text())["inputs"]
    for name in READ_BY_THE_PROTOCOL:
        content = Path(name).read_bytes()
        assert {"path": name, "sha256": hashlib.sha256(content).hexdigest()} in recorded
        Path(name).write_bytes(content + b"\n")
        assert run("--resume") == 2
        assert f"the file '{name}' changed" in capsys.readouterr().err
        Path(name).write_bytes(content)
    monkeypatch.chdir(shutil.copytree(".", "../moved"))
    assert run("--resume") == 0
    assert "Going on from the 19 runs" in capsys.readouterr().err


def test_a_search_resumes_after_a_full_disk(capsys):
    assert run() == 0
    whole, state = Path("fit.csv").read_text(), Path("fit.csv.checkpoint")
    with no_file_beyond(state.stat().st_size - 500):
        assert run() == 1
    said = capsys.readouterr().err.splitlines()[-1]
    assert said.startswith(f"error: {state}: File too large. Make room")
    assert "go on with --resume" in said
    with no_file_beyond(100):
        assert run("--resume") == 1
    assert run("--resume") == 0
    assert "Going on from the 1" in capsys.readouterr().err
    assert Path("fit.csv").read_text() == whole


def test_a_search_resumes_after_its_folder_was_read_only(capsys, monkeypatch):
    def refuse(_):
        raise OSError(errno.EROFS, os.strerror(errno.EROFS))

    assert run() == 0
    whole = Path("fit.csv").read_text()
    with monkeypatch.context() as patch:
        patch.setattr(os, "access", lambda path, _: not Path(path).is_dir())
        assert run("--resume") == 2
    assert "fit.xml:15: there is no permission to write" in capsys.readouterr().err
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", refuse)
        assert run("--resume") == 1
    assert "writable. Then go on with --resume" in capsys.readouterr().err
    assert run("--resume") == 0
    assert Path("fit.csv").read_text() == whole


def test_a_full_disk_ends_a_protocol(capsys):
    with no_file_beyond(100):
        assert run(file="protocol.xml") == 1
    said = capsys.readouterr().err.splitlines()[-1]
    assert said.startswith("error: out.pdb: File too large. Make room")
    assert "it stopped at protocol.xml:19" in said
    assert not list(Path().glob("*out.pdb*"))
