import gzip
import os
import random
import threading
import tracemalloc

import pytest

from openmm_cg.common import limits
from openmm_cg.common.errors import InputError
from openmm_cg.common.text import read_bytes, read_text


def test_a_large_file_is_refused_by_its_size(tmp_path):
    with (tmp_path / "file").open("wb") as sparse:
        sparse.truncate(2**31 + 1)
    with pytest.raises(InputError, match="limit of 2 GiB"):
        read_text(tmp_path / "file")


def test_a_gzip_bomb_is_refused_in_little_memory(tmp_path):
    (tmp_path / "file").write_bytes(gzip.compress(b"a" * 2**22) * 128)
    tracemalloc.start()
    with pytest.raises(InputError, match="unpacks to more than"):
        read_text(tmp_path / "file")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**29 / 10


def test_content_that_had_to_be_measured_first_comes_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "ANY_RATIO_BYTES", 1000)
    content = random.Random(0).randbytes(2**20 + 5)
    (tmp_path / "file").write_bytes(gzip.compress(content, 1))
    assert read_bytes(tmp_path / "file") == content


def test_folders_and_devices_are_refused(tmp_path):
    with pytest.raises(InputError, match="a folder"):
        read_text(tmp_path)
    with pytest.raises(InputError, match="a device"):
        read_text(os.devnull)


@pytest.fixture
def pipe():
    reading, writing = os.pipe()
    os.write(writing, b"some text")
    os.close(writing)
    yield f"/dev/fd/{reading}"
    os.close(reading)


def test_a_pipe_can_be_read_twice(pipe):
    assert read_text(pipe) == read_text(pipe) == "some text"


def test_a_named_pipe_does_not_wait_for_a_second_writer(tmp_path):
    os.mkfifo(path := tmp_path / "pipe")
    writer = threading.Thread(target=path.write_text, args=["some text"])
    writer.start()
    assert read_text(path) == read_text(path) == "some text"
    writer.join()


def test_a_pipe_has_the_same_limit(pipe, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 5)
    with pytest.raises(InputError, match="larger than the limit"):
        read_text(pipe)


def test_brackets():
    limits.check_brackets("(" * 50 + ")" * 50 + "()" * 100)
    with pytest.raises(InputError, match="more than 50 deep"):
        limits.check_brackets("(" * 51)


def include(chain, paths):
    if paths:
        with chain.entering(paths[0]):
            include(chain, paths[1:])


def test_includes_may_repeat_but_not_circle(tmp_path):
    chain, a, b = limits.IncludeChain(), tmp_path / "a", tmp_path / "b"
    (tmp_path / "link").symlink_to(a)
    with pytest.raises(InputError, match=r"includes itself \(.*a -> .*b -> .*link\)"):
        include(chain, [a, b, tmp_path / "link"])
    include(chain, [a, b])
    with pytest.raises(InputError, match="more than 16 deep"):
        include(chain, [tmp_path / str(number) for number in range(17)])
