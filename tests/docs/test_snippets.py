"""Every fenced block of the README and the manual is carried out: see support/snippets.py.

Where a page speaks of files that its reader has, or shows a file without running it, a function
here does what comes before and after the page's blocks.
"""

import gzip
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager, nullcontext
from pathlib import Path

import gemmi
import numpy as np
import pytest

import openmm_cg as cg
from support import unres
from support.archive import serving
from support.snippets import ROOT, Reader, blocks_of, entries_in, provide

EXAMPLES = ROOT / "examples"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
AROUND = {}


def around(*pages):
    def register(function):
        AROUND.update(dict.fromkeys(pages, contextmanager(function)))
        return function

    return register


def is_live(block):
    return block.file or block.language != "text"


def copy_example(name):
    shutil.copytree(EXAMPLES / name, ".", dirs_exist_ok=True)


def run_the_protease(reader):
    shutil.copy(EXAMPLES / "hiv-protease" / "protease.sxml", ".")
    control = (EXAMPLES / "hiv-protease" / "input.ctl").read_text()
    Path("input.ctl").write_text(control.replace("output/protease", "run").replace("500", "10"))
    reader.type("openmm-cg run input.ctl")


@pytest.fixture(scope="module")
def archive(structures):
    ubiquitin = gemmi.read_structure(str(structures / "1ubq.pdb.gz"))
    ubiquitin.setup_entities()
    return {
        "1hhp.cif.gz": (structures / "1hhp.cif.gz").read_bytes(),
        "1ubq.cif.gz": gzip.compress(ubiquitin.make_mmcif_document().as_string().encode()),
    }


@pytest.fixture
def reader(tmp_path, monkeypatch, shared):
    monkeypatch.chdir(tmp_path)
    reader = Reader(monkeypatch)
    reader.data = shared / "data"
    return reader


@pytest.mark.parametrize(
    "page",
    [*PAGES, *sorted(EXAMPLES.glob("*/README.md"))],
    ids=lambda page: str(page.relative_to(ROOT)),
)
def test_every_block_says_what_it_is(page):
    blocks = blocks_of(page)
    assert 2 * len(blocks) == len(re.findall(r"(?m)^ *```", page.read_text(encoding="utf-8")))
    assert all(block.file or block.language in ("sh", "python", "text") for block in blocks)


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if any(map(is_live, blocks_of(p))) and p.name != "extending.md"],
    ids=lambda page: page.name,
)
def test_the_blocks_of_a_page_work(page, reader, structures, archive):
    blocks = list(filter(is_live, blocks_of(page)))
    code = "".join(block.text for block in blocks)
    if "openmm-cg fetch" not in code:
        for name in entries_in(code):
            provide(name, structures)
    # A file that a page shows must be put to use, by the page or by us.
    assert page.name in AROUND or all(block.file in code for block in blocks if block.file)
    with serving(archive), AROUND.get(page.name, nullcontext)(reader):
        for block in blocks:
            reader.follow(block)


@pytest.mark.slow
def test_the_guide_to_extending(reader, structures):
    """On a copy of the package. Both terms start at their minima, and each well is 1.5 deep."""
    for folder in ("openmm_cg", "forcefields"):
        shutil.copytree(ROOT / folder, folder)
    anchors = {
        "openmm_cg/potentials/catalogue.py": "\n\nHARMONIC_BOND = ",
        "openmm_cg/formats/redmd/sxml_tags.py": '    Tag("BOND",',
        "openmm_cg/builders/__init__.py": '    "enm":',
    }
    provide("1ubq.pdb", structures)
    for block in blocks_of(ROOT / "docs" / "extending.md"):
        if anchor := anchors.get(block.file):
            text = Path(block.file).read_text(encoding="utf-8")
            Path(block.file).write_text(text.replace(anchor, f"\n{block.text}{anchor}", 1), "utf-8")
        elif block.file:
            reader.follow(block)
        else:
            arguments = block.text.split()[1:]
            subprocess.run([sys.executable, "-m", "openmm_cg.cli", *arguments], check=True)
    lines = Path("1ubq.pdb").read_text().splitlines()
    alphas = [line[30:54].split() for line in lines if line[:4] == "ATOM" and line[12:16] == " CA "]
    positions = np.array(alphas, float)
    contacts = np.triu(np.linalg.norm(positions[:, None] - positions, axis=2) < 8, k=2).sum()
    assert np.loadtxt("1ubq-wells.out")[0, 4:] == pytest.approx([0, -1.5 * contacts], abs=1e-3)


@around("README.md")
def _(reader):
    shutil.copytree(EXAMPLES / "hiv-protease", "examples/hiv-protease")
    yield
    assert "Radius of gyration" in next(Path().glob("1ubq-go*.html")).read_text(encoding="utf-8")


@around("tutorial.md")
def _(reader):
    yield
    table = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
    assert all(Path(name).exists() for name in re.findall(r"`(1hhp-hivp\.[\w.]+)`", table))
    assert len(np.loadtxt("flaps.txt")) > 1


@around("analysis.md", "command-line.md", "output-files.md", "restarts.md")
def _(reader):
    run_the_protease(reader)
    yield


@around("control-file.md")
def _(reader):
    shutil.copy(EXAMPLES / "hiv-protease" / "protease.sxml", ".")
    yield
    reader.type("openmm-cg run input.ctl")


@around("exchange-analysis.md")
def _(reader):
    provide("1l2y.pdb", reader.data / "structures")
    reader.steps = 20_000
    integrator, ladder = cg.BAOABIntegrator(300, 0.2, 0.02), range(290, 370, 10)
    options = {"period": 100, "seed": 1, "threads": 1}
    cg.ReplicaExchange(cg.build("1l2y.pdb", "go"), integrator, ladder, "replicas", **options).run(
        reader.steps
    )
    yield


@around("fitting.md")
def _(reader):
    copy_example("stream-fitting")
    reader.type("python make_model.py")
    yield
    reader.steps = 600
    for name in ("fit.xml", "inversion.xml"):
        Path(name).write_text(re.sub(r'number="\d+"', 'number="1"', Path(name).read_text()))
        reader.type(f"openmm-cg run {name}")


@around("many-runs.md")
def _(reader):
    copy_example("sop-pulling")
    for block in blocks_of(Path("README.md")):
        reader.type(block.text.partition("openmm-cg run")[0])
    yield


@around("models.md")
def _(reader):
    yield
    beads = cg.build(EXAMPLES / "beta40/abeta40.fasta", "beta40", forceConst="constants.xml").beads
    assert set(beads.masses[(beads.residue_names == "VAL") & (beads.names == "CB")]) == {43}


@around("nucleic-acids.md", "united.md")
def _(reader):
    copy_example("dna-circle")
    copy_example("united")
    yield


@around("redmd-users.md")
def _(reader):
    run_the_protease(reader)
    shutil.copy("run.topology.pdb", "start.pdb")
    shutil.copy("1kx5.pdb", "last.pdb")
    Path("options.xml").write_text("<config><KSEC>0.8</KSEC></config>")
    Path("configuration.xml").write_text(
        "<GNMConfigData><cutoff>4.5</cutoff><noncovalentParam>0.1</noncovalentParam>"
        '<numEig>0</numEig><PDB fileName="1crn.pdb"/><BFactors fileName="B.dat"/></GNMConfigData>'
    )
    yield


@around("redmdstream-protocols.md")
def _(reader):
    copy_example("stream-protocols")
    yield
    reader.steps = None
    reader.type("openmm-cg run protocol.xml")


@around("redmdstream-topologies.md")
def _(reader):
    copy_example("stream-topologies")
    yield
    assert len(cg.build("1ehz.cif", "chain.xml").terms["HARM"]) == 76 - 1


@around("replica-exchange.md")
def _(reader):
    copy_example("replica-exchange")
    reader.type("python make_model.py")
    reader.steps = 1000
    yield


@around("sop-gpu-users.md")
def _(reader):
    provide("1ubq.pdb", reader.data / "structures")
    lines = ["structure 1ubq.pdb", "topology x.top", "coordinates x.pdb", "eh 1.5"]
    Path("protein.sop").write_text("\n".join([*lines, "R_limit_bond 8", "cgconfig builtin:ca"]))
    yield


@around("sxml.md")
def _(reader):
    yield
    nonbonded, listed = Path("formulas.xml").read_text().splitlines()
    text = Path("three.sxml").read_text().replace(" m=", ' q="1" m=')
    text = text.replace("</NONBONDED>", f"{nonbonded}</NONBONDED>")
    Path("both.sxml").write_text(text.replace("</MOLECULE>", f"{listed}</MOLECULE>"))
    reader.type("openmm-cg energy three.sxml\nopenmm-cg energy both.sxml")


@around("unres-dynamics.md")
def _(reader):
    yield
    provide("1l2y.pdb", reader.data / "structures")
    trajectories, fragment, *others = Path("set.txt").read_text().splitlines()
    cards = "NSTEP=10 LANG=1 USAMPL", "1 2 1 1", trajectories, fragment, "0 13 20 0", *others
    unres.write_input("MD PDBSTART PDBREF", *cards, molecule=["1l2y.pdb"])
    assert unres.run_input() == 0


@around("unres-search.md")
def _(reader):
    yield
    text = Path("search.inp").read_text().replace("NSTMAX=2000", "NSTMAX=21")
    Path("search.inp").write_text(text.replace("PDBOUT\n", "PDBOUT MINIMIZE\nMAXMIN=3\n"))
    assert unres.run_input("search.inp") == 0


@around("unres-users.md")
def _(reader):
    unres.write_input("")
    reader.steps, reader.platform = None, "Reference"
    yield
