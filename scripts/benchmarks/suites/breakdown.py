"""Where the JIT's time goes in the two largest cases, and how near the pair kernel is to the peak.

It looks inside the JIT, and reads x86 assembly.
"""

import re

import openmm_cg as cg
from benchmarks.harness import Contender, race
from openmm_cg.formats.runs import read_run
from openmm_cg.jit.codegen import library
from openmm_cg.jit.codegen.control import loop
from openmm_cg.jit.codegen.memory import Buffer, Variable
from openmm_cg.jit.codegen.values import F32, LANES
from openmm_cg.jit.forces.pair_list import ENTRIES_PER_PASS
from openmm_cg.jit.machine import entry_points
from openmm_cg.simulation import Overrides
from tooling.tables import figure, print_header, print_row

CHAINS, REPEATS = 12, 10_000
ARITHMETIC = re.compile(r"^\s+v(?!mov|broadcast)\w+ps\s", re.MULTILINE)


def run(options):
    model = cg.build(options.structure("1ffk.cif.gz"), "ribosome")
    example = options.data / "sop/Protofilament/PF8_vf_30.0_R_100.sop"
    (sop,) = read_run(example, Overrides())
    cases = {
        "1FFK": (model, cg.BBKIntegrator(300, 2, 0.02)),
        "Protofilament": (sop.model, sop.dynamics.create_integrator(sop.model)),
    }
    print_header("Case", "Pairs", "Listed terms", "The rest", "Lanes in use", "Of the peak")
    for name, (model, integrator) in cases.items():
        simulation = cg.Simulation(model, integrator, "JIT", threads=1)
        simulation.step(300)
        print_row(name, *(f"{figure(100 * share)} %" for share in _shares(simulation, options)))


def _shares(simulation, options):
    machine, terms = simulation._jit._machine, list(simulation.model.terms.values())
    # The last term is the nonbonded one, and each term has a force group of its own.
    pairs = 1 << (len(terms) - 1)
    contenders = {
        "step": Contender(simulation.integrator.step, 100),
        "none": _evaluating(machine, 0),
        "pairs": _evaluating(machine, pairs),
        "listed": _evaluating(machine, pairs - 1),
        "peak": _multiplying(),
    }
    seconds = {name: min(times) for name, times in race(contenders, options).items()}
    in_pairs, in_lists = (seconds[name] - seconds["none"] for name in ("pairs", "listed"))
    spans = machine.evaluator._pairs[0].list._spans.data
    entries = (spans[:, 1] - spans[:, 0]).sum()
    model = simulation.model
    model.positions = simulation.context.getState(positions=True).getPositions(asNumpy=True)
    near_exclusions = (model.beads.distances(model.exclusions()) < terms[-1].cutoff).sum()
    interacting = len(model.beads.pairs_within(terms[-1].cutoff)) - near_exclusions
    at_peak = entries * _operations(machine) * seconds["peak"] / (CHAINS * REPEATS)
    shares = in_pairs / seconds["step"], in_lists / seconds["step"]
    return *shares, 1 - sum(shares), interacting / (entries * LANES), at_peak / in_pairs


def _evaluating(machine, groups):
    def evaluate(count):
        for _ in range(count):
            machine.evaluator.forget_forces()
            machine._call("forces", groups)

    return Contender(evaluate)


def _multiplying():
    """Independent chains of fused multiply-adds, which nothing but the arithmetic units limits."""
    numbers = Buffer(F32, (CHAINS + 1, LANES))

    def kernel(worker, count):
        chains = [Variable(numbers.vector(LANES * chain)) for chain in range(CHAINS)]
        factor = numbers.vector(LANES * CHAINS)
        for _ in loop(0, count * REPEATS):
            for chain in chains:
                chain.value = chain.value * factor + factor
        for place, chain in enumerate(chains):
            numbers[LANES * place] = chain.value
        return worker

    code = library.Library({"kernel": kernel})
    return Contender(lambda count: code.call("kernel", 0, count))


def _operations(machine):
    """Arithmetic instructions for each entry of the pair list, scaled to whole vectors."""
    target = library.Target.host()
    module = library.write_module(entry_points(machine.stepper, machine.evaluator), target)
    assembly = target.machine().emit_assembly(library.optimise(str(module), target.machine()))
    kernel = re.search(r"^PairKernel\.add_forces.*?\.Lfunc_end", assembly, re.DOTALL | re.MULTILINE)
    inner = next(block for block in kernel[0].split("\n.LBB") if "vcmp" in block)
    return len(ARITHMETIC.findall(inner)) / ENTRIES_PER_PASS / (1 if "zmm" in inner else 2)
