"""The output of calculations without dynamics that are cut short, or do not fit in PDB."""

import errno
import json
import os
import re
import shutil
from pathlib import Path

import gemmi
import numpy as np
import pytest

from openmm_cg.formats.report import searches
from openmm_cg.formats.unres import results as written
from openmm_cg.formats.unres import search_csa_files
from support.disks import error_of, failing, room_for
from support.outputs import results
from support.reports import blocks, curves, notes, report_of
from support.unres import run_input, write_helix, write_input

CSA = "NCONF=2 NSEED=1 N1=0 N2=0 N6=1 NSTMAX=4"
# For each: its keywords, its cards before the weights, and those at the end.
JOBS = {
    "CSA": ("CSA MINIMIZE", ["MAXMIN=1", CSA], []),
    "MCM": ("MCM MINIMIZE", ["MAXMIN=1", "MAXACC=3 TMIN=1e6"], []),
    "MAP": ("MAP=1 MINIMIZE", ["MAXMIN=1"], ["PHI RES1=5 RES2=5 FROM=0 TO=90 NSTEP=3"]),
}


def write_job(name, keywords=""):
    control, cards, tail = JOBS[name]
    return write_input(f"{control} PDBOUT {keywords}", *cards, tail=tail)


def status():
    return json.loads(Path("x.run.json").read_text())["status"]


@pytest.mark.parametrize(
    ("job", "title"),
    [
        ("CSA", "Energies in the bank"),
        ("MCM", "Energy against RMSD"),
        ("MAP", "Energy along PHI5-5"),
    ],
)
def test_a_job_has_a_report_whenever_it_is_killed(job, title, monkeypatch, tmp_path_factory):
    moments, append = [], written.append

    def append_after_a_copy(path, text):
        moments.append(shutil.copytree(".", tmp_path_factory.mktemp("killed"), dirs_exist_ok=True))
        append(path, text)

    for module in (written, search_csa_files):
        monkeypatch.setattr(module, "append", append_after_a_copy)
    assert run_input(write_job(job)) == 0
    assert status() == "finished"
    reports = [report_of(moment) for moment in (moments[0], moments[2], moments[-1])]
    assert {report.status for report in reports} == {"running"}
    assert "missing" in notes(reports[0])
    assert title in blocks(reports[-1])


def test_the_report_shows_the_conformations_that_were_whole_when_it_began(monkeypatch):
    assert run_input(write_job("MCM")) == 0
    record = json.loads(Path("x.run.json").read_text())
    Path("x.run.json").write_text(json.dumps(record | {"status": "running", "fingerprints": {}}))
    whole, energies = Path("x.pdb").read_text(), np.loadtxt("x.stat")[:, 8]
    Path("x.pdb").write_text(whole[: whole.index("ATOM")])
    assert "x.pdb has no conformation yet" in notes(report_of())

    Path("x.pdb").write_text(whole[: whole.rindex("MODEL")])
    reel = searches.Reel

    def reel_of_a_longer_file(*arguments):
        Path("x.pdb").write_text(whole)
        return reel(*arguments)

    monkeypatch.setattr(searches, "Reel", reel_of_a_longer_file)
    assert curves(report_of(), "Energy against RMSD")[""].y == pytest.approx(energies[:-1])


@pytest.mark.parametrize("job", JOBS)
def test_the_time_limit_leaves_a_job_stopped(job):
    assert run_input(write_job(job, "TIMLIM=1e-9")) == 0
    assert status() == "stopped"


@pytest.mark.parametrize("job", ["MCM", "MAP"])
def test_a_full_disk_names_the_file_and_tears_no_conformation(job, capsys):
    path = write_job(job)
    with room_for(3000):
        assert run_input(path) == 1
    assert error_of(capsys).startswith("x.pdb: File too large. Make room")
    assert Path("x.pdb").read_text().endswith("ENDMDL\n")
    assert status() == "failed"


@pytest.mark.parametrize(
    ("name", "successes", "code", "advice"),
    [
        ("x.CSA.restart", 0, errno.ENOSPC, "Then start the search again"),
        ("x.CSA.pdb", 2, errno.EROFS, "Then add --resume"),
    ],
)
def test_csa_resumes_to_the_byte_after_a_failed_write(name, successes, code, advice, capsys):
    assert run_input(write_job("CSA")) == 0
    unbroken = results()
    for path in Path().glob("x.CSA.*"):
        path.unlink()
    with failing(name, successes, code):
        assert run_input() == 1
    assert re.match(f"{name}: {os.strerror(code)}. Make .*{advice}", error_of(capsys))
    assert run_input("x.inp", "--resume") == 0
    assert {name: text for name, text in results().items() if "backup" not in name} == unbroken


@pytest.mark.parametrize("job", JOBS)
def test_a_read_only_folder_is_refused_before_anything_is_written(job, monkeypatch, capsys):
    path = write_job(job)
    # The superuser may write anywhere, so permissions would not do.
    monkeypatch.setattr(os, "access", lambda place, mode: not Path(place).is_dir())
    assert run_input(path) == 2
    assert f"'{Path.cwd()}' is read-only" in error_of(capsys)
    assert sorted(each.name for each in Path().iterdir()) == ["helix.pdb", "x.inp"]


@pytest.mark.parametrize(("job", "stem"), [("MCM", "x"), ("CSA", "x.CSA")])
def test_mmcif_lies_beside_a_pdb_file_that_cannot_hold_the_model(job, stem, capsys):
    path = write_job(job)
    structure = gemmi.read_structure("helix.pdb")
    structure.setup_entities()
    structure[0][0].name = "ALPHA"
    structure.make_mmcif_document().write_file("helix.cif")
    path.write_text(path.read_text().replace("helix.pdb", "helix.cif"))
    assert run_input() == 0
    assert f"the full topology is in {stem}.topology.cif" in capsys.readouterr().err
    (chain,) = gemmi.read_structure(f"{stem}.topology.cif")[0]
    assert (chain.name, len(chain)) == ("ALPHA", 8)
    assert "Lowest conformation" in blocks(report_of())


def test_mcm_keeps_the_pdb_file_that_it_starts_from():
    path, start = write_job("MCM"), Path(write_helix("x.pdb")).read_text()
    path.write_text(path.read_text().replace("helix.pdb", "x.pdb"))
    assert run_input() == 0
    assert Path("x.pdb").read_text() == start
    assert Path("x_out.pdb").read_text().count("ENDMDL") == 4
