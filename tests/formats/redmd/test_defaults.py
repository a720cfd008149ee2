"""The defaults that the keyword reference prints are those that a run takes."""

import re
from dataclasses import replace

import pytest

import openmm_cg as cg
from openmm_cg.formats.redmd.keywords import KEYWORDS
from openmm_cg.formats.runs import read_run
from openmm_cg.simulation import Overrides
from support.runs import NVE, spring_chain, write_control

BD = {"langevin": None, "gamma": None, "BD": "yes", "hradius": 2}
# The changes to the usual file that turn on each switch which a keyword needs.
TURNED_ON = {
    "NVE": NVE,
    "BD": BD,
    "hydrodynamics": BD | {"hydrodynamics": "yes"},
    "MC": {"langevin": None, "gamma": None, "MC": "yes"},
    "replica_temperatures": {"replica_temperatures": "300,320"},
}


def settings(changes):
    runs = read_run(write_control(**changes), Overrides())
    text = repr([replace(run, outputs=(), model=None) for run in runs])
    outputs = [(out.path, out.period) for run in runs for out in run.outputs]
    return re.sub(r" at 0x\w+", "", text), outputs


@pytest.mark.parametrize(
    "keyword",
    [each for each in KEYWORDS if each.default not in (None, "no")],
    ids=lambda keyword: keyword.name,
)
def test_writing_the_default_changes_nothing(keyword, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    changes = {}
    for switch in keyword.needs[:1]:
        changes = TURNED_ON.get(switch, {switch: "yes"})
        if switch in ("shake", "rattle"):
            cg.save(spring_chain(rigid=True), "molecule.sxml")
    assert settings(changes | {keyword.name: keyword.default}) == settings(changes)
