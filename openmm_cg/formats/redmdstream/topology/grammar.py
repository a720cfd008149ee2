"""The tags of a topology (RedMDStream manual, section 2.2)."""

from collections.abc import Sequence

from openmm_cg.formats.redmdstream.tags import (
    ANY,
    NEEDED,
    Attribute,
    Named,
    Span,
    Tag,
    flag,
    variable_tag,
    whole,
)

PLACES = (1, 2, 3, 4)
_OFFSET = whole(-(10**9), 10**9)


def _numbered(
    stem: str, meaning: str, default: int | None = None, span: Span = ANY
) -> list[Attribute]:
    return [Attribute(f"{stem}{place}", meaning, default, span) for place in PLACES]


def _logic(rules: list[Tag]) -> list[Tag]:
    return [
        Tag("EXPR", "Holds if its value is above 10⁻⁶.", text="An expression."),
        Tag("AND|PRODUCT", "Holds if all the rules inside do.", (), rules),
        Tag("OR|SUM", "Holds if any rule inside does.", (), rules),
        Tag("NOT", "Holds unless all the rules inside do.", (), rules),
    ]


_RULE_NAME = Attribute(
    "name|save",
    "Keeps the rule under this name. An empty tag with the name recalls it further on, also "
    "inside another rule†.",
)
_ATOM_RULES: list[Tag] = []
_ATOMRULE = Tag(
    "ATOMRULE",
    "Chooses the atoms, or in a bond rule the beads, for which all its rules hold. In an "
    "`ATOMTYPE` it puts a bead on each, which starts with the atom's variables.",
    [_RULE_NAME],
    _ATOM_RULES,
)
_FIND_ATOM = Tag(
    "FIND_ATOM",
    "Holds for the atoms that have all that is given.",
    [
        Attribute("atomName", "The name of the atom."),
        Attribute("resName", "That of its residue."),
        Attribute("chainID", "That of its chain†.", may_be_empty=True),
        Attribute("resSeqMin", "The lowest residue number†."),
        Attribute("resSeqMax", "The highest†."),
    ],
)
_ATOM_RULES += [_FIND_ATOM, *_logic(_ATOM_RULES), _ATOMRULE]

_NEW_ATOM = Tag(
    "NEW_ATOM",
    "Puts a bead at the centre of some atoms of each residue.",
    [
        Attribute("atomName", "The bead's name, as `FIND_ATOM` sees it; by default its type's."),
        flag("centreOfMass|centerOfMass", "If false, the bead is at the centroid.", True),
    ],
    [
        Tag(
            "RESIDUE",
            "A residue that gets the bead. With none listed, all do.",
            [Attribute("name", "Its name.", NEEDED)],
        ),
        Tag(
            "ATOM",
            "An atom that belongs to the bead. With none listed, all do.",
            [Attribute("name", "Its name.", NEEDED)],
        ),
        Tag(
            "VAR",
            "How the bead combines a variable of its atoms. Unless told, `mass` and `charge` are "
            "summed, `serialNum` is the lowest, and the rest are averaged.",
            [
                Attribute("name", "The atom variable.", NEEDED),
                Attribute(
                    "aggr",
                    "How; the last two are ours†.",
                    NEEDED,
                    choices=("sum", "avg", "min", "max"),
                ),
            ],
        ),
    ],
)
_OWN_VAR = variable_tag("A variable of the enclosing tag, which hides a global one of its name.")
_ATOMTYPE = Tag(
    "ATOMTYPE",
    "Makes beads of one type. Its other `VAR`s become variables of these beads.",
    [Attribute("name", "The type.", NEEDED)],
    [_OWN_VAR, _ATOMRULE, _NEW_ATOM],
    variables=[
        Named("mass", "In u; by default that of the bead's atoms."),
        Named("charge", "In e; by default that of its atoms."),
        Named("HR|RH", "The hydrodynamic radius, in Å."),
    ],
)

_BOND_RULES: list[Tag] = []
_BONDRULE = Tag(
    "BONDRULE",
    "Chooses the pairs, triples or quadruples of beads, as its user needs, for which all its "
    "rules hold.",
    [_RULE_NAME],
    _BOND_RULES,
)
_BOND_RULES += [
    Tag(
        "ATOM",
        "Holds if the beads have these types, and satisfy the atom rules inside.",
        [
            Attribute("type", "The type of every bead."),
            *_numbered("type", "The type of that bead."),
            *_numbered("atom", "The rules are for that bead. With none marked, for all.", False),
        ],
        _ATOM_RULES,
    ),
    Tag(
        "DIST",
        "Holds if each bead is within these distances of the next.",
        [Attribute("min", "The least, in Å."), Attribute("max", "The greatest, in Å.")],
    ),
    Tag(
        "INTERACTION",
        "Holds if two of the beads [interact](redmdstream-topologies.md#interactions).",
        [
            Attribute("name", "The interaction, such as `WC`.", NEEDED),
            Attribute("pos1", "The place of one bead.", 1, whole(1, 4)),
            Attribute("pos2", "That of the other.", 2, whole(1, 4)),
            flag("directional", "They must be in the order in which they are listed."),
        ],
    ),
    Tag(
        "POSITION",
        "Holds if the residues of the beads have these offsets.",
        _numbered(
            "pos", "Of that bead, in residues. Unless another is 0, `pos1` is.", None, _OFFSET
        ),
    ),
    Tag("NEIGHBOR|NEIGHBOUR", "Holds if the beads are in consecutive residues, either way."),
    Tag("RESIDUE", "Holds if the beads are in one residue."),
    Tag(
        "SHIFT",
        "Holds if the rules inside do for the corresponding beads of earlier residues: those of "
        "the same type, or else in the same order.",
        _numbered("shift", "How many residues earlier, for that bead.", 0, _OFFSET),
        _BOND_RULES,
    ),
    *_logic(_BOND_RULES),
    _BONDRULE,
]

_NAME = Attribute("name", "For a protocol's `bondrule`, and for the term of a formula.")
_PAIR = (
    _NAME,
    *(Attribute(f"type{n}", "The type of that bead†; by default any.") for n in (1, 2)),
    Attribute("cutoff", "Where it is truncated, in Å; by default that of `NONBONDED`."),
)
_BOND_CUTOFF = Attribute("cutoff", "The upper limit of the distance if no other is given, in Å.")
_R0 = Named("r0", "The distance at the minimum, in Å.")
_ANGULAR_K = Named("k", "In kcal/mol/rad².")
_MORSE = "E0·[(1 − e^(−alpha·(r − r0)))² − 1]"
_MORSE_VARIABLES = (Named("E0", "The depth, in kcal/mol."), _R0, Named("alpha", "In 1/Å."))
_LJ = "4·eps·[(sigma/r)¹² − (sigma/r)⁶]"
_LJ_VARIABLES = (Named("eps|epsilon", "The depth, in kcal/mol."), Named("sigma", "In Å."))


def _bonded(
    name: str, meaning: str, *variables: Named, attributes: Sequence[Attribute] = ()
) -> Tag:
    return Tag(name, meaning, [_NAME, *attributes], [_BONDRULE, _OWN_VAR], variables=variables)


def _pair(name: str, meaning: str, *variables: Named, attributes: Sequence[Attribute] = ()) -> Tag:
    return Tag(name, meaning, [*_PAIR, *attributes], [_OWN_VAR], variables=variables)


def _limits(stem: str, unit: str) -> list[Attribute]:
    return [
        Attribute(f"{stem}Min", f"Below this, in {unit}, the energy and the force stay as here."),
        Attribute(f"{stem}Max", "Likewise above this."),
        Attribute(f"{stem}Steps", "No effect: formulas are exact."),
    ]


def _formula(argument: str, unit: str) -> list[Attribute]:
    return [
        Attribute("formula", "The energy, in kcal/mol.", NEEDED),
        Attribute("parameter", f"The name of its argument, which is in {unit}.", argument),
        *_limits("tab", unit),
    ]


BONDED = (
    _bonded("BOND_HARM", "A bond with the energy ½k(r − r0)².", _R0, Named("k", "In kcal/mol/Å².")),
    _bonded(
        "BOND_RIGID",
        "A bond of fixed length.",
        Named("r0", "The length, in Å; by default that in the structure."),
    ),
    _bonded(
        "ANG_HARM", "An angle with ½k(θ − theta0)².", Named("theta0", "In degrees."), _ANGULAR_K
    ),
    _bonded(
        "DIH_HARM",
        "A dihedral with ½k(α − alpha0)², the shorter way round.",
        Named("alpha0", "In degrees."),
        _ANGULAR_K,
    ),
    _bonded("BOND_MORSE", f"A bond with {_MORSE}.", *_MORSE_VARIABLES),
    _bonded("BOND_LJ", f"A bond with {_LJ}.", *_LJ_VARIABLES),
    _bonded("BOND_CUST", "A bond with any energy.", attributes=[*_formula("r", "Å"), _BOND_CUTOFF]),
    _bonded("ANG_CUST", "An angle with any energy.", attributes=_formula("theta", "radians")),
    _bonded("DIH_CUST", "A dihedral with any energy.", attributes=_formula("alpha", "radians")),
    _bonded(
        "BOND_ANGLE_CUST",
        "Three beads whose energy, in kcal/mol, is the product of two formulas.",
        attributes=[
            Attribute("bond", "A function of `r`, the distance of the first two in Å.", NEEDED),
            *_limits("bondTab", "Å"),
            _BOND_CUTOFF,
            Attribute("angle", "A function of `theta`, their angle in radians.", NEEDED),
            *_limits("angTab", "radians"),
        ],
    ),
)
ELECTROSTATIC = (
    _pair("BOND_ELEC", "Coulomb's law.", Named("eps|epsilon", "The relative permittivity.")),
    _pair(
        "BOND_ELEC2",
        "Coulomb's law with the relative permittivity eps·r.",
        Named("eps|epsilon", "In 1/Å."),
    ),
)
_NONBONDED = Tag(
    "NONBONDED",
    "Holds the potentials that need no bond rule.",
    [Attribute("cutoff", "Of the potentials inside†, in Å. Without any, every pair counts.")],
    [
        _pair("BOND_LJ", f"Pairs with {_LJ}.", *_LJ_VARIABLES),
        _pair("BOND_MORSE", f"Pairs with {_MORSE}.", *_MORSE_VARIABLES),
        _pair("BOND_CUST", "Pairs with any energy.", attributes=_formula("r", "Å")),
        *ELECTROSTATIC,
        Tag(
            "B_SPHERE",
            "[The containing sphere](sxml.md), about the structure's centre of mass.",
            [_NAME, Attribute("cutoff", "In place of the variable `cutoff`.")],
            [_OWN_VAR],
            variables=[
                Named("A", "In kcal/mol/Å: the force at 1 Å from the wall."),
                Named("n", "The exponent."),
                Named("R0", "The radius of the wall, in Å."),
                Named("cutoff", "The radius at which the wall is first felt, in Å."),
            ],
        ),
    ],
)
TOPOLOGY = Tag(
    "TOPOLOGY",
    "The rules of a model. In a protocol, it is for the molecules that follow, and for earlier "
    "ones that have none.",
    [Attribute("file", "The file that holds the rules, if this tag does not.")],
    [variable_tag("A global variable."), _ATOMTYPE, _ATOMRULE, _BONDRULE, *BONDED, _NONBONDED],
)
