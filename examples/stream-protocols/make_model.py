"""Write the structures of these examples: phosphorus traces, built from sequences."""

from pathlib import Path
from tempfile import TemporaryDirectory

from openmm import app

import openmm_cg as cg

HELICES = {
    "helix35.pdb": "GGCAUCGAUGCCAGUACGGAUCCGUAGCUAGGCUC",
    "helices/helix12.pdb": "GCGAUUAGCCGC",
    "helices/helix20.pdb": "GGAUCCGAUAGCUUACGGCC",
}


def build(sequence, **options):
    with TemporaryDirectory() as folder:
        source = Path(folder, "sequence.fasta")
        source.write_text(sequence)
        return cg.build(source, "rna", **options)


def write(name, model, positions):
    Path(name).parent.mkdir(exist_ok=True)
    with Path(name).open("w") as file:
        app.PDBFile.writeModel(model.topology, positions, file)


for name, sequence in HELICES.items():
    model = build(sequence)
    # A little heat, so that the distances differ as they do among real structures.
    integrator = cg.BBKIntegrator(300, 2, 0.02)
    integrator.setRandomNumberSeed(1)
    simulation = cg.Simulation(model, integrator, "Reference")
    simulation.step(0 if name == "helix35.pdb" else 300)
    write(name, model, simulation.context.getState(positions=True).getPositions())
Path("helix35.dbn").write_text("(" * 35 + ")" * 35 + "\n")

# In place of a solved hairpin: the two strands of a helix, joined at one end and relaxed.
Path("hairpin.dbn").write_text("((((((....))))))\n")
model = build("GGCACCUUCGGGUGCC", secondary="hairpin.dbn", tertPredFF=True)
model.positions = build("GGCACCUU").positions
simulation = cg.Simulation(model, cg.BBKIntegrator(0, 2, 0.02), "Reference")
simulation.minimizeEnergy()
write("hairpin.pdb", model, simulation.context.getState(positions=True).getPositions())
