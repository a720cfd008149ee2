"""The writer of .sxml. It refuses a model that would not come back the same."""

import gzip
import hashlib
import re
from collections.abc import Iterable, Iterator
from itertools import combinations_with_replacement, groupby
from pathlib import Path
from xml.sax.saxutils import escape, quoteattr

import numpy as np

from openmm_cg.common.arrays import Floats
from openmm_cg.common.errors import InputError, placed_at
from openmm_cg.common.files import NO_ROOM, replace_file, replacing
from openmm_cg.common.text import PathLike
from openmm_cg.common.units import ANGSTROM
from openmm_cg.formats.redmd.sxml_forms import form_for
from openmm_cg.formats.redmd.sxml_pot import pot_text
from openmm_cg.formats.redmd.sxml_tags import (
    FORMAT_VERSION,
    FRAGMENT_LABEL,
    PROPERTIES,
    SPHERE,
    TERM_LABEL,
    VERSION_LINE,
    Tag,
)
from openmm_cg.model import ANY_TYPE, Beads, Model, NonbondedTerm, Term, check_sphere
from openmm_cg.potentials import Formula, Potential, Tabulated
from openmm_cg.potentials.potential import ANCHOR

# Twelve digits hide the rounding of a change of units, and lose nothing that matters.
_NUMBER = "%.12g"
_BLOCK_ROWS = 10_000
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_sxml(model: Model, path: PathLike) -> None:
    try:
        with placed_at(path):
            _check_beads(model.beads)
            with replacing(Path(path)) as draft:
                _write(draft, _document(model), compress=Path(path).suffix.lower() == ".gz")
                _write_tables(model, Path(path).parent)
    except OSError as error:
        if error.errno in NO_ROOM:
            raise
        raise InputError(
            f"cannot write the file ({error.strerror})", "Check its folder and permissions.", path
        ) from None


def _write_tables(model: Model, folder: Path) -> None:
    for term in model.terms.values():
        if isinstance(term.potential, Tabulated) and len(term):
            replace_file(folder / _table_name(term.potential), pot_text(term.potential).encode())


def _table_name(table: Tabulated) -> str:
    """Named for its content, so that it never replaces the table of another model."""
    return f"table-{hashlib.sha256(pot_text(table).encode()).hexdigest()[:12]}.pot"


def _write(path: Path, lines: Iterable[str], compress: bool) -> None:
    with (
        gzip.open(path, "wt", compresslevel=4, encoding="utf-8")
        if compress
        else path.open("w", encoding="utf-8")
    ) as file:
        file.writelines(lines)


def _document(model: Model) -> Iterator[str]:
    beads = model.beads
    description = escape(_NOT_IN_XML.sub("?", model.description))
    yield '<?xml version="1.0" encoding="UTF-8"?>\n<STRUCTURE>\n'
    yield f" <COMMENT>\n{VERSION_LINE}{FORMAT_VERSION}\n{description}\n </COMMENT>\n"

    terms = {name: term for name, term in model.terms.items() if len(term)}
    listed = {
        name: term
        for name, term in terms.items()
        if isinstance(term, Term) and term.potential != SPHERE.potential
    }
    if len(listed) < len(terms):
        yield " <NONBONDED>\n"
        for name, term in terms.items():
            if isinstance(term, NonbondedTerm):
                yield from _nonbonded(name, term, beads)
            elif name not in listed:
                yield _sphere(name, term, beads)
        yield " </NONBONDED>\n"

    molecules = np.cumsum(np.diff(beads.molecules, prepend=beads.molecules[0]) != 0)
    rows = {name: _rows(name, term, molecules) for name, term in listed.items()}
    atoms = _atoms(beads)
    for molecule, members in enumerate(_members(molecules, molecules[-1] + 1)):
        yield f' <MOLECULE molId="mol{molecule + 1}">\n'
        for fragment, run in groupby(beads.fragments[members].tolist()):
            yield from _group(f"{FRAGMENT_LABEL}{fragment}", (next(atoms) for _ in run))
        for name, term in listed.items():
            yield from _listed(name, term, rows[name][molecule])
        yield " </MOLECULE>\n"
    yield "</STRUCTURE>\n"


def _group(label: str, lines: Iterable[str]) -> Iterator[str]:
    yield f"  <GROUP label={_quoted(label)}>\n"
    yield from lines
    yield "  </GROUP>\n"


def _atoms(beads: Beads) -> Iterator[str]:
    """A line for each bead. Ids count through the file, so they equal a trajectory's serials."""
    columns = dict(zip("xyz", beads.positions.T / ANGSTROM, strict=True)) | {"m": beads.masses}
    for attribute, (name, dimension) in PROPERTIES.items():
        if name in beads.properties:
            columns[attribute] = beads.properties[name] / dimension.file_unit
    numbers = _finite(np.column_stack(list(columns.values())), "a bead")
    template = _template(columns)
    for bead, values in enumerate(numbers.tolist()):
        code = beads.insertion_codes[bead]
        yield (
            f'   <ATOM id="{bead + 1}" name={_quoted(beads.names[bead])}'
            f" resName={_quoted(beads.residue_names[bead])} chainID={_quoted(beads.chains[bead])}"
            f' resSeq="{beads.residue_numbers[bead]}"{f" iCode={_quoted(code)}" if code else ""}'
            f"{template % tuple(values)}/>\n"
        )


def _rows(name: str, term: Term, molecules: np.ndarray) -> list[np.ndarray]:
    """The rows of a term that lie in each molecule."""
    if term.rigid.any() and _tag_of(name, term).name != "BOND":
        raise _cannot_hold(f"the rigid rows of term {name}, which are not harmonic bonds")
    term._check_beads(name, len(molecules))
    homes = molecules[term.beads]
    if (homes != homes[:, :1]).any():
        raise _cannot_hold(f"term {name}, which joins two molecules", "Make them one molecule.")
    return _members(homes[:, 0], molecules[-1] + 1)


def _members(groups: np.ndarray, count: int) -> list[np.ndarray]:
    """The indices at which `groups` is 0, 1, ... `count` - 1."""
    ends = np.cumsum(np.bincount(groups, minlength=count))
    return np.split(np.argsort(groups, kind="stable"), ends[:-1])


def _listed(name: str, term: Term, rows: np.ndarray) -> Iterator[str]:
    tag = _tag_of(name, term)
    ids = "".join(f' {attribute}="%d"' for attribute in tag.id_attributes)
    fixed = _definition(term.potential) + ("" if term.excludes else ' excludes="false"')
    template = f"  <{tag.name}{ids}{fixed}{_template(tag.attributes)}%s/>\n"

    def lines() -> Iterator[str]:
        for start in range(0, len(rows), _BLOCK_ROWS):
            block = rows[start : start + _BLOCK_ROWS]
            table = np.column_stack([term.beads[block] + 1, _values(name, term, block)])
            for values, rigid in zip(table.tolist(), term.rigid[block].tolist(), strict=True):
                yield template % (*values, ' shake="true"' if rigid else "")

    return lines() if name == tag.term_name else _group(TERM_LABEL + name, lines())


def _nonbonded(name: str, term: NonbondedTerm, beads: Beads) -> Iterator[str]:
    tag = _tag_of(name, term)
    template = _definition(term.potential) + _template(tag.attributes)
    values = [template % tuple(row) for row in _values(name, term, np.arange(len(term))).tolist()]
    opening = _opening(tag, name)
    if term.cutoff is not None and np.isfinite(term.cutoff):
        opening += _template(["cutoff"]) % (term.cutoff / ANGSTROM)
    if (term.types[0] == ANY_TYPE).all():
        yield f"{opening}{values[0]}/>\n"
        return
    yield f"{opening}>\n"
    # RedMD has no wildcard, so each pair of types is spelt out.
    types = sorted({*beads.names.tolist(), *term.types.ravel().tolist()} - {ANY_TYPE})
    for first, second in combinations_with_replacement(types, 2):
        if (row := term._row_of(first, second)) >= 0:
            yield f"   <PAIR type1={_quoted(first)} type2={_quoted(second)}{values[row]}/>\n"
    yield f"  </{tag.name}>\n"


def _sphere(name: str, term: Term, beads: Beads) -> str:
    varies = any(np.ptp(column) > 0 for column in term.parameters.values())
    if varies or not np.array_equal(np.sort(term.beads[:, 0]), np.arange(len(beads))):
        raise _cannot_hold(f"the sphere {name}, which does not act on all beads alike")
    check_sphere(term, beads)
    values = {
        attribute: term.parameters[parameter][0] / SPHERE.unit(attribute)
        for attribute, parameter in SPHERE.attributes.items()
    }
    centre = np.array([term.parameters[axis][0] for axis in ANCHOR])
    if not np.allclose(centre, beads.centre_of_mass(), rtol=0, atol=1e-9):
        values |= zip(ANCHOR, centre / ANGSTROM, strict=True)
    numbers = _finite(np.array(list(values.values())), f"term {name}")
    return f"{_opening(SPHERE, name)}{_template(values) % tuple(numbers)}/>\n"


def _opening(tag: Tag, name: str) -> str:
    label = "" if name == tag.term_name else f" label={_quoted(TERM_LABEL + name)}"
    return f"  <{tag.name}{label}"


def _definition(potential: Potential) -> str:
    """The attributes that give a formula or a table."""
    if isinstance(potential, Formula):
        units = "" if potential.in_file_units else ' units="openmm"'
        return f" energy={_quoted(potential.source)}{units}"
    return f' potFilename="{_table_name(potential)}"' if isinstance(potential, Tabulated) else ""


def _tag_of(name: str, term: Term | NonbondedTerm) -> Tag:
    if tag := form_for(name, term.potential, isinstance(term, NonbondedTerm)):
        return tag
    raise _cannot_hold(f"term {name}: it has no tag for this use of '{term.potential.name}'")


def _values(name: str, term: Term | NonbondedTerm, rows: np.ndarray) -> Floats:
    tag = _tag_of(name, term)
    columns = [
        term.parameters[parameter][rows] / tag.unit(attribute)
        for attribute, parameter in tag.attributes.items()
    ]
    return _finite(np.reshape(columns, (len(columns), len(rows))).T, f"term {name}")


def _template(attributes: Iterable[str]) -> str:
    return "".join(f' {attribute}="{_NUMBER}"' for attribute in attributes)


def _quoted(text: str) -> str:
    if _NOT_IN_XML.search(text):
        raise _cannot_hold(f"the name {str(text)!r}", "Remove its control characters.")
    return quoteattr(text)


def _finite(values: Floats, owner: str) -> Floats:
    if not np.isfinite(values).all():
        raise InputError(f"{owner} has a value that is not a finite number", "Correct it.")
    return values


def _check_beads(beads: Beads) -> None:
    if not len(beads) or (beads.masses < 0).any():
        raise _cannot_hold("a model without beads, or with a negative mass", "Correct the beads.")
    for name in beads.properties.keys() - {name for name, _ in PROPERTIES.values()}:
        raise _cannot_hold(f"the bead property '{name}'", "Remove it first.")
    if np.count_nonzero(np.diff(beads.molecules)) >= len(np.unique(beads.molecules)):
        raise _cannot_hold("a molecule whose beads are not adjacent", "Put them in order.")


def _cannot_hold(
    what: str, remedy: str = "Save model.create_system() with openmm.XmlSerializer instead."
) -> InputError:
    return InputError(f"sxml cannot hold {what}", remedy)
