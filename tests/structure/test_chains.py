import pytest


def layout(structure):
    return "".join(structure.residues.chains), structure.residues.fragments.tolist()


@pytest.mark.parametrize(
    ("numbers", "fragments"),
    [([1, 2, 3], [0, 0, 0]), ([1, 2, 9], [0, 0, 1]), ([4, 5, 2], [0, 0, 0]), ([-1, 1], [0, 0])],
)
def test_a_trace_breaks_at_a_forward_jump(read, pdb, numbers, fragments):
    assert layout(read(pdb.trace(numbers))) == ("A" * len(numbers), fragments)


@pytest.mark.parametrize("between", ["", "TER\n"])
def test_an_intact_bond_is_never_a_break(read, pdb, warnings, between):
    text = pdb.backbone([1, 2]) + between + pdb.backbone([20, 21], x=7.6)
    assert layout(read(text)) == ("AAAA", [0, 0, 0, 0])
    assert not warnings()


@pytest.mark.parametrize("write", ["trace", "backbone"])
def test_distance_breaks_a_chain_whatever_the_numbers(read, pdb, write):
    residues = getattr(pdb, write)
    assert layout(read(residues([1, 2]) + residues([3, 4], x=9.1))) == ("AAAA", [0, 0, 1, 1])


@pytest.mark.parametrize(("step", "fragments"), [(8.4, [0, 0]), (8.6, [0, 1])])
def test_phosphates_may_be_further_apart(read, pdb, step, fragments):
    text = pdb.atom("P", "G", 1, 0) + pdb.atom("P", "G", 2, step)
    assert layout(read(text)) == ("AA", fragments)


def test_ter_parts_blank_chains(read, pdb, warnings):
    text = pdb.trace([1, 2], chain="") + "TER\n" + pdb.trace([3, 4], x=7.6, chain="")
    assert layout(read(text)) == ("AABB", [0, 0, 1, 1])
    assert warnings("A (from ALA1), B (from ALA3)")


def test_segments_part_chains(read, pdb):
    text = pdb.trace([1, 2], chain="", segment="P1") + pdb.trace([3], 7.6, chain="", segment="P2")
    assert layout(read(text)) == ("AAB", [0, 0, 1])


@pytest.mark.parametrize("chain", ["", "A"])
def test_restarted_numbers_and_distance_part_chains(read, pdb, chain):
    text = pdb.backbone([1, 2], chain=chain) + pdb.backbone([1, 2], y=9, chain=chain)
    assert layout(read(text)) == ("AABB", [0, 0, 1, 1])


def test_a_terminal_oxygen_ends_a_blank_chain(read, pdb):
    first = pdb.backbone([1, 2], chain="") + pdb.atom("OC2", "ALA", 2, 6, chain="")
    assert layout(read(first + pdb.backbone([3, 4], y=9, chain=""))) == ("AABB", [0, 0, 1, 1])


def test_invented_labels_avoid_those_in_use(read, pdb):
    assert layout(read(pdb.trace([1], chain="") + pdb.trace([1], chain="A")))[0] == "BA"


def test_no_fragment_spans_a_residue_without_a_site(read, pdb, warnings):
    lines = pdb.backbone([1, 2, 3]).splitlines(keepends=True)
    del lines[4]
    residues = read("".join(lines)).residues
    assert residues.sites.tolist() == [1, -1, 6]
    assert residues.fragments[0] != residues.fragments[2]
    assert warnings("no CA or P atom")


def test_many_breaks_make_one_short_warning(read, pdb, warnings):
    read(pdb.trace(range(1, 400, 2)))
    (message,) = warnings()
    assert "199 chain breaks" in message
    assert message.endswith("and 191 more")
