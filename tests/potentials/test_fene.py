"""Outside its range, a FENE bond must stop a run, and not push the wrong way."""

from pathlib import Path

import numpy as np
import pytest

import openmm_cg as cg
from openmm_cg.cli import main
from support.energies import simulation_on
from support.models import chain_of


def chain(middle_bond):
    positions = np.cumsum([0, 0.38, middle_bond, 0.38])[:, None] * [1, 0, 0]
    bonds = cg.Term("fene", [[0, 1], [1, 2], [2, 3]], {"r0": 0.38, "k": 8368, "limit": 0.2})
    return cg.Model(chain_of(positions), {"FENE": bonds})


@pytest.mark.parametrize("length", [0.1, 0.7])
@pytest.mark.parametrize("name", ["Reference", "CPU", "JIT"])
def test_the_force_is_undefined_out_of_range(name, length):
    forces = simulation_on(name, chain(length)).forces()
    assert np.isnan(forces[:, 0]).tolist() == [False, True, True, False]


def test_a_run_stops_and_names_the_bond(platform, tmp_path, monkeypatch, capsys):
    """The bond starts in range, and so taut that one step throws it out on the short side."""
    monkeypatch.chdir(tmp_path)
    model = chain(0.579)
    model.beads.masses[:] = 100
    model.terms["FENE"] = cg.Term("fene", [[1, 2]], {"r0": 0.38, "k": 8368, "limit": 0.2})
    cg.save(model, "taut.sxml")
    Path("run.ctl").write_text("xml taut.sxml\nnumber_of_steps 100\ndt 0.017\nNVE yes\nT_sim 0\n")
    assert main(["run", "run.ctl", "--platform", platform, "--threads", "1"]) == 1
    message = capsys.readouterr().err
    assert f"FENE is out of its range on {model.beads.label(1)}, {model.beads.label(2)}." in message
    assert "smaller time step" in message
