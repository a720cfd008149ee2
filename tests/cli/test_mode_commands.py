import io
import json
import shutil
from pathlib import Path

import numpy as np
import prody
import pytest
from scipy.spatial.distance import cdist

from openmm_cg.analysis import read_trajectory
from openmm_cg.cli import main

CONFIGURATION = """<?xml version="1.0"?>
<GNMConfigData>
  <cutoff> 4.5 </cutoff>
  <noncovalentParam> 0.1 </noncovalentParam>
  <numEig> 0 </numEig>
  <PDB fileName="1ubi.pdb"/>
  <HMatrix fileName="out/H.dat"/> <BFactors fileName="out/B.dat"/>
  <eigenvalues fileName="out/values.dat"/> <eigenvectors fileName="out/vectors.dat"/>
  <reduced fileName="out/beads.pdb"/>
  <tempFactor fileName="out/mode"> <first> 2 </first> <last> 3 </last> </tempFactor>
</GNMConfigData>
"""


@pytest.fixture(autouse=True)
def ubiquitin(prody_data, tmp_path):
    return prody.parsePDB(str(shutil.copy(prody_data / "pdb1ubi.pdb", tmp_path / "1ubi.pdb")))


def table(path):
    return np.loadtxt(path, encoding="utf-8")


def upper_triangle(path):
    rows, columns, values = table(path).T
    matrix = np.zeros((int(rows.max()),) * 2)
    matrix[rows.astype(int) - 1, columns.astype(int) - 1] = values
    return matrix


def redenm(monkeypatch, answers, structure="1ubi.pdb", terminal=False, encoding="utf-8"):
    stdin = io.TextIOWrapper(io.BytesIO(answers.encode(encoding)))
    stdin.isatty = lambda: terminal
    monkeypatch.setattr("sys.stdin", stdin)
    return main(["RedENM", structure])


def test_modes_and_their_nmd_file(ubiquitin, capsys):
    peer, _ = prody.calcANM(ubiquitin, cutoff=12.0, n_modes=5)
    assert main(["modes", "1ubi.pdb", "--cutoff=12", "--modes=5", "--json", "--nmd=u.nmd"]) == 0
    result = json.loads(capsys.readouterr().out)
    np.testing.assert_allclose(result["eigenvalues"], peer.getEigvals(), rtol=1e-8)
    read, atoms = prody.parseNMD("u.nmd")
    np.testing.assert_allclose(atoms.getCoords(), ubiquitin.ca.getCoords())
    assert atoms.getResnames().tolist() == ubiquitin.ca.getResnames().tolist()
    np.testing.assert_allclose(read.getEigvals(), peer.getEigvals(), rtol=1e-4)
    np.testing.assert_allclose(abs(read.getEigvecs().T @ peer.getEigvecs()), np.eye(5), atol=1e-5)


def test_the_table_of_modes_has_the_same_defaults_as_prody(ubiquitin, capsys):
    assert main(["modes", "1ubi.pdb"]) == 0
    eigenvalues = np.loadtxt(capsys.readouterr().out.splitlines())[:, 1]
    np.testing.assert_allclose(eigenvalues, prody.calcANM(ubiquitin)[0].getEigvals(), rtol=1e-7)
    assert main(["modes", "1ubi.pdb", "--cutoff=1.5"]) == 2
    assert "no two beads are closer than 1.5 Å" in capsys.readouterr().err


def test_redenm_writes_every_file(ubiquitin, monkeypatch):
    assert redenm(monkeypatch, "12\nyes\n1.5\n2\n0\n3\n228\n100\n") == 0
    peer = prody.ANM()
    peer.buildHessian(ubiquitin.ca, cutoff=12.0, gamma=lambda squared, *_: 1 / squared)
    masses = table("Masses.dat")[:, 1]
    assert masses[:3].tolist() == [131, 128, 113]  # Met, Gln, Ile
    roots = np.repeat(masses, 3) ** -0.5
    hessian = peer.getHessian() * np.outer(roots, roots)
    np.testing.assert_allclose(upper_triangle("H_matrix.dat"), np.triu(hessian), atol=1e-12)

    values, vectors = np.linalg.eigh(hessian)
    numbers, eigenvalues, frequencies = table("Frequencies.dat").T
    assert numbers.tolist() == list(range(228))
    np.testing.assert_allclose(eigenvalues, values, atol=1e-11)
    np.testing.assert_allclose(frequencies[6:], np.sqrt(values[6:] / values[6]))
    overlaps = np.vecdot(table("Eigenvectors.dat").T, vectors.T)
    np.testing.assert_allclose(abs(overlaps[6:]), 1)
    # ProDy's collectivity holds only for a unit vector, so its `masses` argument is no use.
    direction = roots * vectors[:, 6] / np.linalg.norm(roots * vectors[:, 6])
    collectivity = prody.calcCollectivity(prody.Vector(direction))
    assert table("Collectivity.dat")[6, 1] == pytest.approx(collectivity, rel=1e-6)
    covariance = np.linalg.pinv(hessian, 1e-10) * np.outer(roots, roots) * 0.0019872043 * 100
    b_factors = 8 * np.pi**2 / 3 * covariance.diagonal().reshape(-1, 3).sum(axis=1)
    np.testing.assert_allclose(table("B_factors.dat")[:, 1], b_factors, rtol=1e-6)
    np.testing.assert_allclose(table("B_factors_norm.dat")[:, 1], b_factors / b_factors.mean())

    assert sorted(path.name for path in Path().glob("*.xyz")) == ["6.xyz", "7.xyz", "8.xyz"]
    native = prody.parsePDB("Reduced.pdb").getCoords()
    np.testing.assert_allclose(native, ubiquitin.ca.getCoords())
    motion = (10 * read_trajectory("6.xyz").positions() - native)[5].ravel()
    assert np.linalg.norm(motion) == pytest.approx(1.5 * 76**0.5)
    assert abs(motion @ direction) == pytest.approx(1.5 * 76**0.5)
    assert "[Temp] = 100" in Path("log").read_text(encoding="utf-8")


@pytest.mark.parametrize(("encoding", "end"), [("utf-16", "\r\n"), ("utf-8-sig", "\r")])
def test_redenm_reads_answers_however_they_were_saved(encoding, end, monkeypatch, capsys):
    answers = ["12", "NO", "1.0d0\t0", "9", "0", "0"]
    assert redenm(monkeypatch, end.join([*answers, "3e2"]), encoding=encoding) == 0
    assert "[Temp] = 3e2" in Path("log").read_text(encoding="utf-8")
    assert redenm(monkeypatch, end.join([*answers, "hot", ""]), encoding=encoding) == 2
    assert "standard input:7: [Temp]" in capsys.readouterr().err


def test_redenm_asks_for_the_cutoffs_of_nucleic_acids(prody_data, monkeypatch):
    assert redenm(monkeypatch, "10 15 20 no 1 0 9 0 0 300", str(prody_data / "pdb3mht.pdb")) == 0
    assert "[cutoff_CA_P] = 15" in Path("log").read_text(encoding="utf-8")
    assert (table("Frequencies.dat")[:, 1] > 0).tolist() == [False] * 6 + [True] * 3


def test_redenm_asks_again_at_a_terminal(monkeypatch, capsys):
    assert redenm(monkeypatch, "-3\n12\nperhaps\nno 1 0 8 0 8 300\n", terminal=True) == 0
    assert capsys.readouterr().err.count("error:") == 2


@pytest.mark.parametrize(
    ("answers", "message"),
    [
        ("12\nno\n", "the answers end before [motion_scale]"),
        ("12\nperhaps\n", "standard input:2: [mwa] cannot be 'perhaps'"),
        ("12 no 1 0 6 0 0 300", "the 6 lowest modes are all zero modes"),
    ],
)
def test_redenm_writes_nothing_after_bad_answers(monkeypatch, capsys, answers, message):
    assert redenm(monkeypatch, answers) == 2
    assert message in capsys.readouterr().err
    assert [path.name for path in Path().iterdir()] == ["1ubi.pdb"]


def test_redgnm_writes_every_file(ubiquitin):
    gapped = ubiquitin.select("protein and not resnum 30 to 40").copy()
    prody.writePDB("1ubi.pdb", gapped)
    Path("config").mkdir()
    Path("config/GNMConfig.xml").write_text(CONFIGURATION)
    assert main(["RedGNM"]) == 0

    residues = [residue.getCoords() for residue in gapped.iterResidues()]
    springs = 0.1 * np.array([[cdist(a, b).min() < 4.5 for a in residues] for b in residues])
    springs[abs(np.subtract(*np.indices(springs.shape))) == 1] = 1
    kirchhoff = np.diag(springs.sum(axis=1)) - springs
    values, vectors = np.linalg.eigh(kirchhoff)
    np.testing.assert_allclose(upper_triangle("out/H.dat"), np.triu(kirchhoff))
    np.testing.assert_allclose(table("out/values.dat")[:, 1], values[1:])
    np.testing.assert_allclose(abs(table("out/vectors.dat")), abs(vectors[:, 1:]), atol=1e-8)
    np.testing.assert_allclose(
        table("out/B.dat")[:, 1], np.linalg.pinv(kirchhoff, 1e-10).diagonal()
    )
    np.testing.assert_allclose(prody.parsePDB("out/beads.pdb").getCoords(), gapped.ca.getCoords())
    assert sorted(path.name for path in Path("out").glob("mode*")) == ["mode2.pdb", "mode3.pdb"]
    squares = vectors[:, 2] ** 2
    betas = prody.parsePDB("out/mode2.pdb").getBetas()
    np.testing.assert_allclose(betas, 99 * squares / squares.max(), atol=0.005)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("numEig", "numEigs", "c.xml:5: unknown element"),
        ("<numEig> 0 </numEig>", "", "has no <numEig>"),
        ("<numEig> 0 ", "<numEig> 2 ", "asks for mode 3"),
        ("<numEig> 0 ", "<numEig>1</numEig><numEig>1", "given twice"),
        ("4.5", "4,5", "c.xml:3: <cutoff> has a comma"),
        ("<PDB fileName", "<PDB file", "unknown attribute"),
        ("1ubi.pdb", "absent.pdb", "c.xml:6: there is no file"),
        ("out/beads.pdb", "1ubi.pdb", "already the structure"),
        ("out/B.dat", "out/H.dat", "already another output"),
        ("<first> 2", "<first> 0", "no modes 0 to 3"),
    ],
)
def test_redgnm_refuses_a_bad_configuration(capsys, old, new, message):
    Path("c.xml").write_text(CONFIGURATION.replace(old, new))
    assert main(["RedGNM", "c.xml"]) == 2
    assert message in capsys.readouterr().err
    assert not Path("out").exists()


def test_redgnm_refuses_a_disconnected_network(prody_data, capsys):
    shutil.copy(prody_data / "pdb3hsy.pdb", "dimer.pdb")
    Path("c.xml").write_text(CONFIGURATION.replace("1ubi", "dimer").replace("4.5", "1"))
    assert main(["RedGNM", "c.xml"]) == 2
    assert "disconnected: of its 2 pieces" in capsys.readouterr().err
