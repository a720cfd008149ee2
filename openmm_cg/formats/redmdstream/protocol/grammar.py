"""The tags of a protocol (RedMDStream manual, section 2.3)."""

from openmm_cg.formats.redmdstream.tags import (
    NEEDED,
    NOT_NEGATIVE,
    POSITIVE,
    Attribute,
    Tag,
    flag,
    variable_tag,
    whole,
)
from openmm_cg.formats.redmdstream.topology.grammar import TOPOLOGY

SEEDS = whole(0)

_MOL = Attribute("mol", "The name of a `MOLECULE`.", NEEDED)
_STORE = Attribute("var", "The variable that takes it.", NEEDED)
_OF_R = "An expression of `r`, the centre of each bin."
_PDB_OUTPUT = (
    Attribute(
        "atomrule", "The atom rule or type whose beads go into the PDB file; by default all."
    ),
    Attribute("bondrule", "The bond rule or potential that gives it CONECT records."),
    flag("useResSeqNum", "If false, it numbers the residues from 1.", True),
)


def _source(name: str, meaning: str) -> Tag:
    return Tag(name, meaning, [Attribute("file", "The file.", NEEDED)])


_MOLECULE = Tag(
    "MOLECULE",
    "One structure, and any number of files of "
    "[interactions](redmdstream-topologies.md#interactions).",
    [Attribute("name", "What `mol` calls it.", NEEDED)],
    [
        _source("PDB", "A structure in the PDB format."),
        _source("PQR", "A structure with charges and radii."),
        _source("PDBML", "A structure in the PDB's XML."),
        _source("MMCIF", "A structure in mmCIF."),
        _source("RNA2D", "Base pairs in dot-bracket notation."),
        _source("RNAVIEW", "Base pairs as RNAView lists them."),
        _source("INTERACTION", "Interactions as lines of text."),
    ],
)

_BINS = (
    Attribute("name", "Keeps it for later."),
    Attribute("ref", "An earlier distribution, which gives the bins and is compared with."),
    Attribute(
        "type",
        "What is measured†, in Å or degrees. With `ref`, the default is its type.",
        "distance",
        choices=("distance", "angle", "dihedral"),
    ),
    Attribute(
        "bondrule",
        "The bond rule or potential whose beads are measured. Without it, all pairs count, or all "
        "angles or dihedrals along the chains.",
    ),
    Attribute("min", "Where the first bin starts."),
    Attribute("max", "Where the last one ends."),
    Attribute("bins", "How many equal bins there are.", span=whole(2, 10**6)),
)
_COLUMNS = (
    Attribute("file", "Outside an `ANALYZE`, a source. It sets the bins, unless the tag does."),
    Attribute("save", "The file to write the centres and the values to."),
)
_OPERATIONS = (
    Tag("NORMALIZE", "Makes the bins sum to 1."),
    Tag("MULTIPLY", "Multiplies each bin.", text=_OF_R),
    Tag("DIVIDE", "Divides each bin.", text=_OF_R),
    Tag("MAX_POSITION", "Stores the centre of the fullest bin.", [_STORE]),
    Tag(
        "HODGKIN",
        "Stores 1 − 2Σab/(Σa² + Σb²) against `ref`. It depends on scale, so normalise both.",
        [_STORE],
    ),
    Tag("K-S", "Stores the largest gap between its cumulative distribution and `ref`'s.", [_STORE]),
    Tag("TXTFILE", "A text file with a bin's centre and its value on each line.", _COLUMNS),
    Tag(
        "BINFILE",
        "The same in [our binary format](redmdstream-protocols.md#distributions).",
        _COLUMNS,
    ),
)
_SOURCES = (
    Tag("EXPR", "A source: a function.", text=_OF_R),
    Tag(
        "PDBDIR",
        "A source†: the counts in every `.pdb` or `.pdb.gz` file in and below a folder.",
        [Attribute("dir", "The folder.", NEEDED)],
    ),
)

_ANALYZE = Tag(
    "ANALYZE|ANALYSIS",
    "Analyses frames that have been saved so far. They are counted from 0.",
    [
        Attribute("beg", "The first frame.", 0, whole(0)),
        Attribute("end", "The last one; by default the last that there is.", span=whole(0)),
        Attribute("stride", "Takes every so many frames.", 1, whole(1)),
    ],
    [
        Tag(
            "RMSD",
            "The distance of each frame from the structure, in Å.",
            [
                Attribute("var", "Takes the mean over the frames."),
                Attribute("file", "Takes each frame's number and RMSD."),
            ],
        ),
        Tag(
            "RMSF",
            "The fluctuation of each bead about its mean position, in Å.",
            [
                Attribute(
                    "var",
                    "Takes the mean over the beads, or with `file` or `compare` the sum of "
                    "absolute differences from those values.",
                ),
                Attribute(
                    "file", "Each bead's number and RMSF. With `var` it is read, else written."
                ),
                flag("align", "Superposes the frames first.", True),
                flag("bFactor", "Gives (8π²/3)·RMSF², in Å²."),
                flag("compare", "Compares that with the structure's B-factors†."),
            ],
        ),
        Tag(
            "DISTRIBUTION",
            "Counts the frames, and then applies its operations in their order.",
            _BINS,
            _OPERATIONS,
        ),
    ],
)

_LENGTH = (
    Attribute("steps", "Its length in steps.", span=whole(0)),
    Attribute("time", "Or as a time, which is rounded to whole steps.", span=POSITIVE),
)
_COMMANDS = (
    Tag(
        "STEP",
        "Takes steps.",
        [
            *_LENGTH,
            Attribute(
                "saveFreq",
                "Saves a frame after every so many steps. By default†, a shorter `STEP` saves one "
                "at its end.",
                1000,
                whole(1),
            ),
            Attribute("saveFrames", "Or so many frames in all.", span=whole(1)),
            flag("noSave", "Or none."),
        ],
    ),
    Tag("MINIMIZE", "L-BFGS, down to forces of 0.01 kcal/mol/Å."),
    Tag(
        "SET_TEMP",
        "Sets the bath and, before the first step, the starting velocities: to a value, to a "
        "linear ramp over the steps that follow, or to an expression.",
        [
            Attribute("val", "The value, in K.", span=NOT_NEGATIVE),
            Attribute(
                "start",
                "Where the ramp starts, in K; by default at the molecule's present temperature.",
                span=NOT_NEGATIVE,
            ),
            Attribute("end", "Where it ends and then stays, in K.", span=NOT_NEGATIVE),
            *_LENGTH,
        ],
        text="An expression in K of `step`, which counts from the start of the `SIMULATION`.",
    ),
    Tag(
        "UNFOLD",
        "Lays the beads out, each within 0.1 Å of a plane. The reference structure stays.",
        [
            Attribute("dist", "From one bead to the next, in Å.", NEEDED, POSITIVE),
            Attribute("topology", "The shape.", "circle", choices=("circle", "circular", "linear")),
        ],
    ),
    Tag("SINGLE_POINT", "Prints the potential energy and the largest force."),
    Tag("TEMPERATURE", "Prints the temperature of the molecule and of the bath."),
    Tag(
        "ENERGY",
        "Prints an energy or stores it, in kcal/mol.",
        [
            Attribute(
                "type",
                "`TOTAL`, `KINETIC`, `POTENTIAL`, `BONDED`, `NONBONDED`, or a term of the model.",
                "TOTAL",
            ),
            Attribute("var", "The variable that takes it."),
            flag("printAll", "Prints every type."),
            flag("saveAll", "Stores every type under its name."),
        ],
    ),
    Tag(
        "OUTPUT",
        "Writes the present positions.",
        [
            Attribute("pdb", "The PDB file, or mmCIF† if it ends in `.cif`.", NEEDED),
            flag("force", "Writes the forces in their place, in kcal/mol/Å."),
            flag("velocity", "Or the velocities, in Å/ps."),
            flag("momenta", "Or the momenta, in u·Å/ps."),
            *_PDB_OUTPUT,
        ],
    ),
    _ANALYZE,
)
_SIMULATION = Tag(
    "SIMULATION",
    "Simulates a molecule from its structure, by the commands inside.",
    [
        _MOL,
        Attribute(
            "mode",
            "Velocity Verlet at constant energy; Berendsen's thermostat; BBK Langevin dynamics; or "
            "Brownian dynamics without hydrodynamic interactions.",
            NEEDED,
            choices=("integration", "berendsen", "langevin", "brownian"),
        ),
        Attribute("dt", "The time of a step.", NEEDED, POSITIVE),
        Attribute("temp", "Of the bath and the starting velocities, in K.", 10, NOT_NEGATIVE),
        Attribute("tau", "The coupling time, which `berendsen` needs.", span=POSITIVE),
        Attribute("gamma", "The friction in 1/ps, which `langevin` needs.", span=NOT_NEGATIVE),
        Attribute(
            "hr", "The radius in Å, which `brownian` needs for beads without `HR`.", span=POSITIVE
        ),
        Attribute("rigid_tol", "The tolerance of rigid bonds, in Å.", 0.001, POSITIVE),
        Attribute(
            "dcd",
            "The trajectory file: DCD, or XTC† if it ends in `.xtc`. Without one, frames stay "
            "in memory.",
        ),
        flag(
            "dcdAppend",
            "Keeps the file's frames, which `ANALYZE` then sees too. Its header gives one "
            "interval, that of the first `STEP` to save now.",
        ),
        flag("dcdProc", "Puts the process number in the name: `helix.4711.dcd`."),
        Attribute(
            "seed",
            "Makes it repeatable†. Without it, one is chosen and logged. An optimisation gives "
            "its own.",
            span=SEEDS,
        ),
    ],
    _COMMANDS,
)

_DIRECTIVES: list[Tag] = []
PROTOCOL = Tag(
    "PROTOCOL",
    "Carries out its directives in their order.",
    [Attribute("file|name", "Another protocol, which is carried out in this place.")],
    _DIRECTIVES,
)
_DIRECTIVES += [
    PROTOCOL,
    variable_tag(
        "A global variable, which is evaluated whenever it is used. It replaces an earlier one of "
        "its name, and overrides the topology's."
    ),
    Tag(
        "PRINT",
        "Prints a value.",
        [
            Attribute("var", "The variable."),
            Attribute("description", "What to call it.", may_be_empty=True),
        ],
        text="An expression, in place of `var`.",
    ),
    TOPOLOGY,
    _MOLECULE,
    Tag(
        "OUTPUT",
        "Writes the beads of a molecule, or its model.",
        [
            _MOL,
            Attribute("sxml", "The file for the model."),
            Attribute("pdb", "The PDB file for the beads, or mmCIF† if it ends in `.cif`."),
            *_PDB_OUTPUT,
        ],
    ),
    _SIMULATION,
    Tag(
        "TRAJECTORY",
        "Analyses a saved trajectory.",
        [
            _MOL,
            Attribute("dcd", "Its file.", NEEDED),
            Attribute(
                "cg",
                "True if it holds beads, false if the structure's atoms. Otherwise their number "
                "decides.",
            ),
        ],
        [_ANALYZE],
    ),
    Tag(
        "DISTRIBUTION",
        "Sums its sources, and then applies its operations in their order.",
        _BINS,
        [*_SOURCES, *_OPERATIONS],
    ),
]
