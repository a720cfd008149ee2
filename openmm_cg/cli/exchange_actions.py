"""What `openmm-cg exchange` does: it prints each action's text, and writes its files."""

import io
import logging
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from openmm_cg.common.files import make_room, replace_file
from openmm_cg.common.text import read_bytes, read_text
from openmm_cg.common.units import KCAL, LENGTH

if TYPE_CHECKING:
    from openmm_cg.analysis.exchange import ExchangeAnalysis
    from openmm_cg.analysis.exchange.results import Measured, Results
    from openmm_cg.analysis.observables import Observable

logger = logging.getLogger(__name__)


def carry_out(options: Namespace) -> None:
    from openmm_cg.analysis.exchange import ExchangeAnalysis, results
    from openmm_cg.analysis.exchange.frames import topology_in
    from openmm_cg.model.structure_files import topology_candidates, with_positions

    analysis = ExchangeAnalysis(options.folder, options.discard)
    output, state = options.output or options.folder / "analysis", options.state
    topology = topology_in(options.folder)
    structures = {}
    match options.action:
        case "sort":
            paths = analysis.sort(output)
            found = results.Results("\n".join(map(str, paths)), {"sorted": analysis.frame_index()})
            for path in topology_candidates(topology.with_suffix("")):
                structures[path.name] = read_bytes(path)
        case "mean":
            found = results.mean(analysis, _measure(analysis, options), options.temperatures, state)
        case "profile":
            measured = _measure(analysis, options)
            found = results.profile(analysis, measured, options.temperature, options.bins, state)
        case "clusters":
            kelvin = options.temperature
            clusters = analysis.clusters(kelvin, options.cutoff, most=options.most, state=state)
            found = results.clusters(clusters, kelvin)
            text, ending = read_text(topology), topology.suffix
            for number, cluster in enumerate(clusters):
                centred = cluster.positions - cluster.positions.mean(axis=0)
                moved = with_positions(text, ending, centred)
                structures[f"cluster_{number}_{kelvin:g}K{ending}"] = moved.encode()
        case "ladder":
            ladder = analysis.ladder(options.acceptance, low=options.low, high=options.high)
            found = results.ladder(ladder)
        case _:
            found = results.summary(analysis, options.temperatures, state)
    print(found.text)
    _write(found, structures, output)


def _measure(analysis: "ExchangeAnalysis", options: Namespace) -> "Measured":
    from openmm_cg.analysis.exchange.results import Measured

    if options.energy:
        return Measured("potential", " [kcal/mol]", analysis.potentials_in(options.state) / KCAL)
    observable = _observable(options)
    values = analysis.measure(observable.measure) / observable.dimension.file_unit
    return Measured(observable.name, " [Å]" * (observable.dimension == LENGTH), values)


def _observable(options: Namespace) -> "Observable":
    from openmm_cg.analysis import observables, read_trajectory
    from openmm_cg.analysis.exchange.frames import topology_in
    from openmm_cg.formats import load
    from openmm_cg.formats.measurements import numbered_distance, read_reference

    labels = load(options.model).beads if options.model else None
    topology = read_trajectory(topology_in(options.folder), labels)
    beads = topology.beads
    reference = (
        read_reference(options.reference, len(beads)) if options.reference else beads.positions
    )
    if options.rmsd:
        return observables.rmsd(reference)
    if options.rg:
        return observables.radius_of_gyration(beads.masses)
    if options.contacts:
        pairs = observables.native_pairs(beads, reference, options.contact_cutoff)
        return observables.native_fraction(reference, pairs)
    return numbered_distance(topology, *options.distance)


def _write(found: "Results", structures: dict[str, bytes], folder: Path) -> None:
    from openmm_cg.analysis.exchange.results import csv

    files = {f"{name}.csv": csv(table).encode() for name, table in found.tables.items()}
    files |= structures
    for name, figure in found.figures.items():
        figure.savefig(image := io.BytesIO(), format="png")
        files[f"{name}.png"] = image.getvalue()
    # The same analysis again leaves no backups.
    changed = {
        path: content
        for name, content in files.items()
        if not ((path := folder / name).is_file() and path.read_bytes() == content)
    }
    make_room(changed, {})
    for path, content in changed.items():
        replace_file(path, content)
    logger.info("Wrote %s in %s", ", ".join(files), folder)
