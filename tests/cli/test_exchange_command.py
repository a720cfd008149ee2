from pathlib import Path

import numpy as np
import pytest

from openmm_cg.analysis import read_trajectory
from openmm_cg.analysis.observables import rmsd
from openmm_cg.cli import main
from support import ensembles


@pytest.fixture(scope="module")
def exchange(tmp_path_factory):
    folder = ensembles.two_state(tmp_path_factory.mktemp("two_state"))
    return lambda words: main(["exchange", str(folder), "-o", "out", *words.split()])


def table(name):
    return np.loadtxt(f"out/{name}.csv", delimiter=",", skiprows=1, ndmin=2)


def test_summary(exchange, capsys):
    assert exchange("") == 0
    melting = capsys.readouterr().out.split("Melting temperature: ")[1].split()[0]
    assert float(melting) == pytest.approx(319, abs=1.5)
    kelvin, kcal = table("heat_capacity").T[:2]
    exact = ensembles.GAP * ensembles.unfolded_fraction(kelvin) + 10 * ensembles.K * kelvin
    assert kcal == pytest.approx(exact / 4.184, abs=0.5)
    assert Path("out/mixing.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_actions_on_frames(exchange):
    unfolded = ensembles.unfolded_fraction(312)
    assert exchange("mean --contacts --contact-cutoff 6 --temperatures 312 --discard 0") == 0
    assert table("mean_q")[0, 1] == pytest.approx(1 - unfolded, abs=0.03)
    assert exchange("profile --distance 1 6 --temperature 312") == 0
    angstroms, energies, _ = table("profile_distance_1_6_312K").T
    assert angstroms[np.nanargmin(energies)] == pytest.approx(3.8, abs=0.4)
    assert exchange("clusters --temperature 312 --cutoff 1") == 0
    assert table("clusters_312K")[:, 1] == pytest.approx([1 - unfolded, unfolded], abs=0.03)
    centre = read_trajectory("out/cluster_1_312K.pdb").positions()
    assert rmsd(ensembles.UNFOLDED / 10).measure(centre) < 0.02
    assert exchange("sort") == 0
    assert np.bincount(table("sorted")[:, 0].astype(int)).tolist() == [1001, 2002, 1001, 1001, 1001]


def test_ladder_is_densest_at_the_peak(exchange):
    assert exchange("ladder --acceptance 0.8") == 0
    kelvins = table("ladder")[:, 1]
    assert kelvins[np.diff(kelvins).argmin()] == pytest.approx(317, abs=6)


@pytest.mark.parametrize(
    "words", ["--discard 1", "--state 9", "ladder --acceptance 30", "profile --rg --temperature 0"]
)
def test_bad_values_write_nothing(exchange, words, capsys):
    assert exchange(words) == 2
    assert capsys.readouterr().err.count("error:") == 1
    assert not Path("out").exists()
