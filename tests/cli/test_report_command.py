import json
import shutil
from pathlib import Path

import pytest
from lxml import html

from openmm_cg.cli import main
from support.reports import assert_self_contained, images
from support.runs import run_control, write_control

ENERGIES = {"outfreq": 5, "out_file": "out/run.out"}


@pytest.fixture
def refusal(capsys):
    def message(*arguments):
        capsys.readouterr()
        assert main(["report", *arguments]) == 2
        assert not list(Path().rglob("*.html"))
        return capsys.readouterr().err

    return message


@pytest.mark.slow
def test_the_page_of_a_run_stands_alone_and_has_units():
    name = "<i>&é$x$"
    write_control(dcdfreq=5, dcd_file="out/<i>&.dcd", **ENERGIES).rename(f"{name}.ctl")
    assert main(["run", f"{name}.ctl", "--platform", "Reference"]) == 0
    assert main(["report"]) == 0
    page = Path(f"out/{name}.report.html").read_text(encoding="utf-8")
    assert_self_contained(page)
    assert html.fromstring(page).findtext(".//h1").strip() == f"{name}.ctl"
    assert "<i>&" not in page
    labels = {text for image in images(page) for text in image.itertext()}
    assert {"Time [ps]", "RMSD [Å]", "Rg [Å]", "Energy [kcal/mol]", "Temperature [K]"} <= labels


@pytest.mark.parametrize("given", [".", "input.run.json", "input.ctl", "molecule.sxml"])
def test_a_run_is_found_by_its_folder_record_or_input(given, capsys):
    assert run_control() == 0
    assert main(["report", given]) == 0
    assert capsys.readouterr().out.endswith("Wrote input.report.html\n")


def test_an_earlier_page_is_replaced_and_any_other_file_is_kept():
    assert run_control() == 0
    Path("page.html").write_text("mine")
    assert main(["report", "-o", "page.html"]) == main(["report", "-o", "page.html"]) == 0
    assert sorted(path.name for path in Path().glob("*.html")) == ["page.backup1.html", "page.html"]
    assert Path("page.backup1.html").read_text() == "mine"


def test_several_runs_are_listed(refusal):
    assert run_control(**ENERGIES) == 0
    shutil.copytree("out", "other")
    assert "Name one:\n  other/input.run.json\n  out/input.run.json" in refusal()


def test_bad_requests(refusal):
    assert "no run in this folder" in refusal()
    assert run_control(**ENERGIES) == 0
    assert "no such file or folder" in refusal("nothing")
    assert "no run of this file" in refusal("out/run.checkpoint")
    assert "no such file" in refusal("--reference", "nothing.pdb")
    assert "Leave out --run" in refusal("--run", "2")
    assert "a file of the run" in refusal("-o", "out/run.out")


def test_bad_records(refusal):
    assert run_control() == 0
    path = Path("input.run.json")
    text = path.read_text()
    record = json.loads(text)
    path.write_text(json.dumps(record | {"version": 2}))
    for given in (".", "input.ctl"):
        assert "version 2, and we read up to 1. Upgrade openmm-cg." in refusal(given)
    path.write_text(json.dumps(record | {"stages": [{"runs": 1}]}))
    assert "'stages' is missing or damaged" in refusal()
    path.write_text("[]")
    assert "not the record of a run" in refusal()
    path.write_text(text[:100])
    assert "this is not JSON" in refusal()
