"""Checkpoints, restart files, journals and exchange records that are not as they were saved."""

import io
import json
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from openmm_cg.analysis.exchange.record import read_record
from openmm_cg.common.errors import InputError
from openmm_cg.fitting.journal import Journal, Result
from openmm_cg.sampling.annealing.bank import Bank, Conformation
from openmm_cg.sampling.annealing.restart import Restart
from openmm_cg.sampling.annealing.search import Progress
from openmm_cg.simulation.checkpoint import Checkpoint
from support.variants import BAD_TOKENS, assert_same_however_saved, damaged, read_or_refuse

JSON_TOKENS = (*BAD_TOKENS, "null", "Infinity", "[]", "{}", '"text"', "[" * 5000)
STATE = {"step": 5, "time": 0.1, "positions": np.eye(3), "velocities": np.asfortranarray(np.tri(3))}
SAVED = [
    Checkpoint(
        snapshot={name: np.asarray(value) for name, value in STATE.items()},
        seed=1,
        steps=None,
        platform="JIT",
        threads=1,
        parts=None,
        identity={"model": "0"},
        outputs={"run.out": (10, 1)},
    ),
    Restart(Progress(bank=Bank([Conformation(np.eye(3), 1.0, np.ones(2))], [True])), {}, {"a": 1}),
]
ARCHIVES = pytest.mark.parametrize("saved", SAVED, ids=["checkpoint", "restart"])
RECORD = {
    "ensemble.json": json.dumps(
        {"format": "openmm-cg ensemble", "version": 1, "period": 10, "frame_period": 10}
        | {"step_size": 0.02, "states": [{"temperature": t, "count": 1} for t in (300, 320)]},
        indent=1,
    ),
    "exchange.csv": "step,trajectory,state,temperature,potential\n10,0,0,300,-1.5\n10,1,1,320,2\n",
    "swaps.csv": "step,first_state,second_state,accepted\n10,0,1,1\n",
}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("files") / "saved"


def members_of(saved, path):
    saved.write(path)
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def pack(path, members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method, compresslevel=1) as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def npy(descr, shape, content):
    file = io.BytesIO()
    header = {"descr": descr, "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(file, header)
    return file.getvalue() + content


def test_arrays_come_back_writable_and_in_their_order(path):
    SAVED[0].write(path)
    snapshot = Checkpoint.read(path).snapshot
    np.testing.assert_equal(snapshot, SAVED[0].snapshot)
    assert snapshot["positions"].flags.writeable


class Trace:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


@ARCHIVES
def test_nothing_is_unpickled(saved, path):
    pickled = pickle.dumps(Trace(trace := path.with_name("unpickled")))
    pack(path, members_of(saved, path) | {"more.npy": npy("|O", (1,), pickled)})
    for content in (path.read_bytes(), pickled):
        path.write_bytes(content)
        with pytest.raises(InputError, match="damaged"):
            type(saved).read(path)
    assert not trace.exists()


@ARCHIVES
def test_no_size_in_an_archive_is_trusted(saved, path):
    members = members_of(saved, path)
    cases = [
        (npy("<f8", (10**13,), bytes(8)), zipfile.ZIP_STORED),
        (npy("|u1", (2**25,), bytes(2**25)), zipfile.ZIP_DEFLATED),
        (npy("|u1", (8,), bytes(8)), zipfile.ZIP_BZIP2),
    ]
    for content, method in cases:
        pack(path, members | {"more.npy": content}, method)
        with pytest.raises(InputError, match="damaged"):
            type(saved).read(path)


@ARCHIVES
@given(random=st.randoms(use_true_random=True))
def test_a_changed_byte_is_noticed_or_harmless(saved, path, random):
    saved.write(path)
    content = bytearray(sound := path.read_bytes())
    content[random.randrange(len(content))] = random.randrange(256)
    path.write_bytes(content)
    try:
        type(saved).read(path).write(path)
    except InputError as error:
        outcome = error.path
    else:
        outcome = path.read_bytes()
    assert outcome in (path, sound)


@pytest.mark.parametrize(
    "change", [{"seed": "1"}, {"seed": -1}, {"outputs": {"a": 1}}, {"format": "other"}, {"x": 1}]
)
def test_a_header_must_have_its_types(path, change):
    members = members_of(SAVED[0], path)
    header = json.loads(np.load(io.BytesIO(members["header.npy"])).tobytes())
    text = json.dumps(header | change).encode()
    pack(path, members | {"header.npy": npy("|u1", (len(text),), text)})
    with pytest.raises(InputError, match="damaged"):
        Checkpoint.read(path)


@pytest.fixture(scope="module")
def journal(path):
    results = {(n, 0): Result(n, 0, [0.5, n], [1.5] if n else None, "why") for n in range(3)}
    Journal(7, {"job": "0"}, [[None, 1.0]], results).keep_in(path)
    return path.read_text()


def test_a_journal_is_the_same_however_it_was_saved(path, journal):
    assert_same_however_saved(path, journal, Journal.read)
    path.write_text(journal[:-5])
    assert list(Journal.read(path).results) == [(0, 0), (1, 0)]
    path.write_text(journal.replace("[1.5]", '["1.5"]'))
    with pytest.raises(InputError, match=r"saved:3: .*damaged"):
        Journal.read(path)


@given(data=st.data())
def test_a_damaged_journal_is_read_or_refused(path, journal, data):
    read_or_refuse(path, data.draw(damaged(journal, JSON_TOKENS)), Journal.read)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", RECORD)
@given(data=st.data())
def test_a_damaged_record_is_read_or_refused(path, name, data):
    for file, text in RECORD.items():
        path.with_name(file).write_text(text)
    assert read_record(path.parent).states.tolist() == [[0, 1]]
    text = data.draw(damaged(RECORD[name], JSON_TOKENS))
    read_or_refuse(path.with_name(name), text, lambda file: read_record(file.parent))
