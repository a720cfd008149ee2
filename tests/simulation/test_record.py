"""The JSON record of a job."""

import hashlib
import json
import signal
from importlib.metadata import version
from pathlib import Path

import pytest

from openmm_cg.formats.redmd.output import EnergyWriter
from support import sop
from support.mpi import mpirun, needs_mpirun
from support.runs import BEADS, run_control
from support.tiny_stream import run_fit, run_protocol
from support.unres import run_input, write_input

ENERGIES = {"outfreq": 5, "out_file": "out/run.out"}


def read(path="out/input.run.json"):
    return json.loads(Path(path).read_text())


def files_of(record, run=0):
    return {file["path"]: file["kind"] for file in record["stages"][0]["runs"][run]["files"]}


def at_step(monkeypatch, step, action):
    write = EnergyWriter.record

    def record(self, frame):
        if frame.step == step:
            action()
        return write(self, frame)

    monkeypatch.setattr(EnergyWriter, "record", record)


def test_a_control_file():
    assert run_control("--steps", "10", dcdfreq=10, dcd_file="out/run.dcd", **ENERGIES) == 0
    record = read()
    assert (record["format"], record["version"]) == ("openmm-cg run record", 1)
    assert (record["openmm-cg"], record["libraries"]["openmm"]) == tuple(
        map(version, ("openmm-cg", "openmm"))
    )
    facts = [record[name] for name in ("input", "dialect", "status", "platform", "seed", "ranks")]
    assert facts == ["../input.ctl", "RedMD", "finished", "Reference", 1, 1]
    dynamics = {"kind": "Langevin", "step_size": 0.02, "temperature": 300, "friction": 2}
    assert (record["settings"]["dynamics"], record["settings"]["steps"]) == (dynamics, 10)
    model = {"beads": BEADS, "terms": ["HARM"], "degrees_of_freedom": 3 * BEADS}
    assert record["stages"][0]["model"] == model
    assert files_of(record).items() >= {"run.out": "redmd-energies", "run.dcd": "dcd"}.items()
    assert {each["path"]: each["sha256"] for each in record["inputs"]} == {
        f"../{name}": hashlib.sha256(Path(name).read_bytes()).hexdigest()
        for name in ("input.ctl", "molecule.sxml")
    }


def test_a_fingerprint_is_the_size_and_a_digest_of_both_ends():
    assert run_control(number_of_steps=150, outfreq=1, out_file="out/run.out") == 0
    content = Path("out/run.out").read_bytes()
    assert len(content) > 8192
    digest = hashlib.sha256(content[:4096] + content[-4096:]).hexdigest()
    assert read()["fingerprints"] == {"run.out": f"{len(content)}:{digest[:16]}"}


def test_a_seed_that_was_drawn_repeats_the_run():
    assert run_control(seed=None, **ENERGIES) == 0
    first = read()
    assert run_control(seed=first["seed"], **ENERGIES) == 0
    assert read()["fingerprints"] == first["fingerprints"]
    assert read("out/input.run.backup1.json") == first


def test_it_is_there_while_the_run_goes_on(monkeypatch):
    seen = []
    at_step(monkeypatch, 10, lambda: seen.append(read()))
    assert run_control(**ENERGIES) == 0
    assert [(each["status"], each["fingerprints"]) for each in seen] == [("running", {})]


def test_a_resumed_run_keeps_its_history(monkeypatch):
    with monkeypatch.context() as patch:
        at_step(patch, 10, lambda: signal.raise_signal(signal.SIGINT))
        assert run_control(**ENERGIES) == 130
    stopped = read()
    assert stopped["status"] == "stopped"
    assert run_control("--resume", **ENERGIES) == 0
    record = read()
    (earlier,) = record["earlier"]
    assert (record["status"], earlier["status"]) == ("finished", "stopped")
    assert earlier.items() <= stopped.items()
    assert not list(Path("out").glob("*backup*"))


def test_a_run_that_blows_up_has_failed():
    assert run_control(dt=0.6, number_of_steps=500, **ENERGIES) == 1
    assert read()["status"] == "failed"


def test_bad_input_writes_no_record_and_leaves_an_earlier_one():
    assert run_control(dt=-1, **ENERGIES) == 2
    assert not list(Path().rglob("*.json"))
    assert run_control(**ENERGIES) == 0
    earlier = read()
    assert run_control(dt=-1, **ENERGIES) == 2
    assert [read(path) for path in Path().rglob("*.json")] == [earlier]


def test_a_batch_of_sop_gpu():
    assert sop.run_toy(run=None, firstrun=3, runnum=2, numsteps=10) == 0
    record = read("toy.run.json")
    assert record["dialect"] == "SOP-GPU"
    assert [run["number"] for run in record["stages"][0]["runs"]] == [3, 4]
    assert files_of(record, 1)["energy.toy_4.dat"] == "sop-energies"
    assert {each["path"] for each in record["inputs"]} == {"toy.sop", "toy.top", "toy.pdb"}
    assert record["stages"][0]["model"]["degrees_of_freedom"] is None


def test_an_exchange_has_it_in_its_folder():
    assert run_control(T_end=None, replica_temperatures="300,320", exchange_freq=10) == 0
    record = read("replicas/input.run.json")
    coupling = record["stages"][0]["coupling"]
    assert (coupling["folder"], coupling["period"]) == (".", 10)
    assert [state["temperature"] for state in coupling["states"]["states"]] == [300, 320]
    assert {"exchange.csv", "swaps.csv"} <= record["fingerprints"].keys()


def test_unres_with_dynamics_and_without():
    assert run_input(write_input("MD", "NSTEP=10 NTWE=5 LANG=1")) == 0
    assert files_of(read("x.run.json"))["x_MD000.stat"] == "unres-dynamics"
    assert run_input(write_input("MINIMIZE", "MAXMIN=2")) == 0
    record = read("x.run.json")
    assert (record["dialect"], record["seed"], record["stages"]) == ("UNRES", 3059743, [])
    assert "MINIMIZE" in record["settings"]["control"]
    assert {file["path"] for file in record["files"]} == {"x.int", "x.out_go"}
    assert {each["path"] for each in record["inputs"]} == {"x.inp", "helix.pdb"}


def test_a_protocol():
    assert run_protocol() == 0
    record = read("protocol.run.json")
    assert (record["dialect"], record["seed"]) == ("RedMDStream protocol", 7)
    assert [stage["settings"]["steps"] for stage in record["stages"]] == [20]
    assert {"run.dcd", "rmsd.txt"} <= {file["path"] for file in record["files"]}


def test_a_fit():
    assert run_fit() == 0
    record = read("fit.run.json")
    assert (record["dialect"], record["seed"]) == ("RedMDStream optimisation", 5)
    assert record["settings"]["problem"]["parameters"][0]["name"] == "k"
    assert {"path": "fit.csv", "kind": "fit-table"} in record["files"]


@pytest.mark.slow
@needs_mpirun
def test_two_ranks_write_one_record_of_all_runs(tmp_path):
    sop.write_configuration(run=None, firstrun=1, runnum=3, numsteps=10)
    status, _, err = mpirun(tmp_path, 2, "--platform", "Reference", file="toy.sop")
    assert status == 0, err
    (record,) = map(read, Path().glob("*.json"))
    assert (record["ranks"], record["status"]) == (2, "finished")
    assert [run["number"] for run in record["stages"][0]["runs"]] == [1, 2, 3]
    for name, fingerprint in record["fingerprints"].items():
        assert fingerprint.startswith(f"{Path(name).stat().st_size}:")
