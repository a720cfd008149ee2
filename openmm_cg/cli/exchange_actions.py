"""From the arguments of `openmm-cg exchange` to the analysis that they ask for."""

from argparse import Namespace
from typing import TYPE_CHECKING

from openmm_cg.common.units import KCAL, LENGTH

if TYPE_CHECKING:
    from openmm_cg.analysis.exchange import ExchangeAnalysis
    from openmm_cg.analysis.exchange.results import Measured
    from openmm_cg.analysis.observables import Observable


def carry_out(options: Namespace) -> None:
    from openmm_cg.analysis.exchange import ExchangeAnalysis, results
    from openmm_cg.analysis.exchange.frames import topology_in

    analysis = ExchangeAnalysis(options.folder, options.discard)
    output, state = options.output or options.folder / "analysis", options.state
    topology = topology_in(options.folder)
    match options.action:
        case "sort":
            found = results.sort(analysis, topology, output)
        case "mean":
            found = results.mean(analysis, _measure(analysis, options), options.temperatures, state)
        case "profile":
            measured = _measure(analysis, options)
            found = results.profile(analysis, measured, options.temperature, options.bins, state)
        case "clusters":
            kelvin = options.temperature
            clusters = analysis.clusters(kelvin, options.cutoff, most=options.most, state=state)
            found = results.clusters(clusters, kelvin, topology)
        case "ladder":
            ladder = analysis.ladder(options.acceptance, low=options.low, high=options.high)
            found = results.ladder(ladder)
        case _:
            found = results.summary(analysis, options.temperatures, state)
    print(found.text)
    found.write(output)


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
