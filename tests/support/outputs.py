"""Written files as other programs see them."""

import json
import warnings
from pathlib import Path

import MDAnalysis
import mdtraj
import numpy as np


def universe(*paths):
    with warnings.catch_warnings(action="ignore"):
        return MDAnalysis.Universe(*map(str, paths), to_guess=())


def opened(trajectory, topology):
    """The frames in Å, once MDTraj and MDAnalysis have agreed on them."""
    with warnings.catch_warnings(action="ignore"):
        first = 10 * mdtraj.load(str(trajectory), top=str(topology)).xyz
        both = universe(topology, trajectory)
        second = np.array([both.atoms.positions for _ in both.trajectory])
    np.testing.assert_allclose(first, second, atol=1e-4, rtol=1e-6)
    return first


def recorded_kinds():
    """The kind of each file in the one run record at or under the working directory."""
    (path,) = Path().rglob("*.run.json")
    record = json.loads(path.read_text())
    staged = [file for stage in record["stages"] for run in stage["runs"] for file in run["files"]]
    return {file["path"]: file["kind"] for file in staged + record["files"]}


def results():
    """Every file but those that hold times on the clock or the state of a generator."""
    files = (path for path in Path().rglob("*") if path.is_file())
    return {
        str(path): path.read_bytes()
        for path in files
        if not path.name.endswith((".run.json", ".checkpoint", "index.json"))
    }
