"""The same result, however a file is saved or spelt."""

import re
from pathlib import Path

import numpy as np
import pytest

from openmm_cg.cli import main
from openmm_cg.formats.redmdstream.optimisation.reader import read_optimisation
from openmm_cg.formats.redmdstream.optimisation.table import read_table
from openmm_cg.formats.redmdstream.protocol import read_protocol
from openmm_cg.formats.redmdstream.protocol.columns import read_columns
from openmm_cg.formats.redmdstream.topology import read_interactions, read_topology
from openmm_cg.structure import read_structure
from support.stream_files import FILES, TABLE, write_all
from support.variants import AWKWARD_FOLDER, assert_same_however_saved

XML_COMMENT = "<!-- {} -->"
BUILT_IN = (
    "mass charge HR r0 k E0 alpha theta0 eps sigma R0 sum false true langevin angle ps fs Salt "
    "evo rank gauss lte and not exp sin deg pi global atom bond residue dist mu resSeq totalMass"
)


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_all(tmp_path)


@pytest.fixture
def structure():
    return read_structure("peptides.pdb")


def in_other_case(text):
    """Tags in lower case; attributes and built-in words in capitals. Our own names stay."""
    text = re.sub(r"</?[\w-]+", lambda tag: tag[0].lower(), text)
    text = re.sub(r'\w+(?==")', lambda attribute: attribute[0].upper(), text)
    words = "|".join(BUILT_IN.split())
    return re.sub(rf"(?<![</])\b({words})\b", lambda word: word[0].upper(), text)


def with_exponents(text):
    text = re.sub(r"(?<![\w.])(\d+)\.(\d+)", lambda m: f"{m[1]}{m[2]}.0d-{len(m[2])}", text)
    return re.sub(r"(?<![\w.-])(\d+)0\b(?!\.)", r"\1E1", text)


def model_of(path, structure):
    model = read_topology(path).build(structure, None, read_interactions("bridges.txt", structure))
    columns = [model.beads.masses, *model.beads.properties.values()]
    columns += [column for term in model.terms.values() for column in term.parameters.values()]
    return len(model.terms), [np.nan_to_num(column).tolist() for column in columns]


def test_a_topology(structure):
    path, text = Path("topology.xml"), FILES["topology.xml"]
    expected = model_of(path, structure)
    assert expected[0] == 7
    assert_same_however_saved(path, text, lambda p: model_of(p, structure), comment=XML_COMMENT)
    for respell in (in_other_case, with_exponents):
        path.write_text(respell(text))
        assert model_of(path, structure) == expected


def test_a_protocol():
    def rehearsed(path):
        outcome = read_protocol(path).rehearse({})
        return [each.values.tolist() for each in outcome.distributions.values()]

    path = Path("protocol.xml")
    assert_same_however_saved(path, FILES[path.name], rehearsed, comment=XML_COMMENT)


def test_an_optimisation():
    def read(path):
        job = read_optimisation(path)
        return job.plan, job.problem, job.seed, job.files, job.identity

    assert_same_however_saved(Path("fit.xml"), FILES["fit.xml"], read, comment=XML_COMMENT)


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("wanted.txt", lambda path, _: read_columns(path).tolist()),
        ("earlier.csv", lambda path, _: read_table(path)),
        ("bridges.txt", lambda path, structure: repr(read_interactions(path, structure))),
    ],
)
def test_lines_of_text(name, read, structure):
    path = Path(name)
    expected = read(path, structure)
    assert_same_however_saved(path, FILES[name], lambda p: read(p, structure), comment="# {}")
    path.write_text(in_other_case(with_exponents(FILES[name])))
    assert read(path, structure) == expected


def test_a_table_from_a_spreadsheet():
    expected = read_table(Path("earlier.csv"))
    header, *rows = TABLE.replace(" ", ";").splitlines()
    header = 'ITER ; "MEMB";"ELITE";"x";"y";"TOTAL";"TOTALSTD";"F";"FSTD"'
    lines = ["My search;;", "", header, ";;;", *(f"{row};;" for row in rows)]
    Path("saved.csv").write_text("\n".join(lines))
    assert read_table(Path("saved.csv")) == expected


@pytest.mark.parametrize("name", ["protocol.xml", "fit.xml"])
def test_respelt_jobs_in_a_folder_with_blanks_and_accents(name, capsys):
    def run(path):
        assert main(["run", str(path), "--platform", "Reference", "--threads", "1"]) == 0
        out, err = capsys.readouterr()
        assert "warning" not in err
        return re.findall(r"(?:top =|Lowest total:) .*", out)

    expected = run(name)
    (folder := Path(AWKWARD_FOLDER)).mkdir()
    for file, text in FILES.items():
        text = in_other_case(with_exponents(text)).replace("topology.xml", "modèle 1.xml")
        (folder / file.replace("topology.xml", "modèle 1.xml")).write_text(text, encoding="utf-8")
        Path(file).unlink()
    assert run(folder / name) == expected != []
