from pathlib import Path

import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st

from openmm_cg.fitting import Parameter, Problem, Row, Score
from openmm_cg.formats.redmdstream.optimisation import table
from openmm_cg.formats.redmdstream.protocol import columns

NUMBERS = st.floats(-1e30, 1e30, allow_subnormal=False)
PAIRS = st.lists(st.tuples(NUMBERS, NUMBERS), min_size=1, max_size=8)


@given(PAIRS)
def test_distributions(pairs):
    written, path = np.array(pairs).T, Path("distribution")
    path.write_bytes(columns.pack_columns(*written))
    np.testing.assert_array_equal(columns.unpack_columns(path), written)
    path.write_bytes(columns.format_columns(*written))
    np.testing.assert_allclose(columns.read_columns(path), written, rtol=1e-11)


@given(
    PAIRS,
    st.sampled_from(" \t,;|#"),
    st.sampled_from([None, "Elite", "Operation"]),
    st.text('aé ,;|"(', min_size=1, max_size=6).map(str.strip).filter(bool),
)
@example([(1.0, 0.5)], "\t", None, "a + b")
def test_the_table_of_a_fit(pairs, separator, remark, name):
    problem = Problem((Parameter("x", 0, 1),), (Score(name),))
    rows = [
        Row(n // 2, n % 2, problem.judge(np.array([x]), [[score]]), "1" if remark else "")
        for n, (x, score) in enumerate(pairs)
    ]
    lines = [table.headings(problem, remark), *(table.cells(problem, row) for row in rows)]
    Path("fit.csv").write_text(table.as_text(lines, separator), encoding="utf-8")
    found = table.read_table(Path("fit.csv"))
    assert [2 * each.iteration + each.member for each in found] == list(range(len(pairs)))
    np.testing.assert_allclose(
        [(each.parameters["x"], each.scores[name], each.total) for each in found],
        [(x, score, min(max(score, 0), 1)) for x, score in pairs],
        rtol=1e-9,
    )
