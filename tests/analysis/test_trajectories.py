import gzip
import os
from pathlib import Path

import numpy as np
import pytest

from openmm_cg import InputError
from openmm_cg.analysis import read_trajectory, trajectories
from support.runs import BEADS, run_control, xyz_frames


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    outputs = {f"{kind}_file": f"run.{kind}" for kind in ("dcd", "pdb", "xyz")}
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        assert run_control(**outputs, dcdfreq=5, pdbfreq=5, xyzfreq=5) == 0
    return folder


@pytest.mark.parametrize("kind", ["dcd", "pdb", "xyz"])
def test_each_format_gives_the_frames_of_the_run(run, kind, monkeypatch, capfd):
    monkeypatch.setattr(trajectories, "_POSITIONS_IN_CHUNK", 2 * BEADS)
    trajectory = read_trajectory(run / f"run.{kind}")
    chunks = list(trajectory.chunks(stride=2))
    assert [chunk.numbers.tolist() for chunk in chunks] == [[0, 2], [4]]
    times = np.concatenate([chunk.times for chunk in chunks])
    np.testing.assert_allclose(times, np.nan if kind == "pdb" else [0, 0.2, 0.4])
    np.testing.assert_allclose(trajectory.positions(), xyz_frames(run / "run.xyz") / 10, atol=6e-5)
    assert trajectory.beads.names.tolist() == ["CA"] * BEADS
    assert capfd.readouterr().out == ""


def test_a_dcd_file_needs_no_topology(run, tmp_path):
    (tmp_path / "alone.dcd").write_bytes((run / "run.dcd").read_bytes())
    assert read_trajectory(tmp_path / "alone.dcd").positions().shape == (5, BEADS, 3)


@pytest.mark.parametrize(
    "encode",
    [
        lambda text: gzip.compress(text.encode()),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    ],
)
def test_encodings(run, tmp_path, encode):
    (tmp_path / "other").write_bytes(encode((run / "run.xyz").read_text()))
    positions = read_trajectory(tmp_path / "other").positions()
    np.testing.assert_allclose(positions, xyz_frames(run / "run.xyz") / 10)


def test_a_last_frame_cut_short_is_left_out(tmp_path, caplog):
    (tmp_path / "cut.xyz").write_text("2\n\nC 0 0 0\nC 1 0 0\n2\n\nC 0 0 0\n")
    assert len(read_trajectory(tmp_path / "cut.xyz").positions()) == 1
    assert "cut.xyz:5: the last frame is cut short" in caplog.text


@pytest.mark.parametrize("kind", ["pdb", "xyz"])
@pytest.mark.parametrize("lines_lost", [0, 3])
def test_a_file_that_ends_in_mid_row_keeps_its_whole_frames(
    run, tmp_path, kind, lines_lost, caplog
):
    text = (run / f"run.{kind}").read_text()
    for _ in range(lines_lost + 1):
        text = text[: text.rindex("CA")]
    (tmp_path / "cut").write_text(text + "CA ")
    positions = read_trajectory(tmp_path / "cut").positions()
    np.testing.assert_allclose(positions, xyz_frames(run / "run.xyz")[:4] / 10, atol=6e-5)
    assert "the last frame is cut short" in caplog.text


def test_a_dcd_file_that_lost_its_end_draws_a_warning(run, tmp_path, caplog):
    (tmp_path / "cut.dcd").write_bytes((run / "run.dcd").read_bytes()[:-10])
    assert len(read_trajectory(tmp_path / "cut.dcd").positions()) == 4
    assert "cut short after 4 of 5 frames" in caplog.text


def test_the_frames_before_a_damaged_one_are_given(tmp_path):
    (tmp_path / "a.xyz").write_text("".join(f"1\n\nC 0 0 {z}\n" for z in (1, 2, "nan", 4)))
    chunks = read_trajectory(tmp_path / "a.xyz").chunks()
    assert next(chunks).numbers.tolist() == [0, 1]
    with pytest.raises(InputError, match="frame 2"):
        next(chunks)


def test_a_pipe_loses_nothing(run):
    reading, writing = os.pipe()
    with os.fdopen(reading, "rb"):
        with os.fdopen(writing, "wb") as file:
            file.write((run / "run.xyz").read_bytes())
        positions = read_trajectory(f"/dev/fd/{reading}").positions()
    np.testing.assert_allclose(positions, xyz_frames(run / "run.xyz") / 10)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.dcd", "x" * 300, "damaged"),
        ("a.pdb", "", "empty"),
        ("a.pdb", "REMARK\n", "no frame"),
        ("a.pdb", "REMARK\nATOM      1  CA\n", "a.pdb:2: a coordinate"),
        ("a.xyz", "1\n\nC 0 0,5 0\n", "a.xyz:3: a coordinate has a comma"),
        ("a.xyz", "1\n\nC 0 nan 0\n", "not finite"),
        ("a.xyz", "1\n\nC 0 0 0\n2\n\nC 0 0 0\nC 1 1 1\n", "a.xyz:4: frame 1 has 2 beads, not 1"),
        ("a.xyz", None, "cannot read"),
        ("a.dcd", None, "cannot read"),
    ],
)
def test_bad_files(tmp_path, name, content, message):
    if content is not None:
        Path(tmp_path, name).write_text(content)
    with pytest.raises(InputError, match=message):
        read_trajectory(tmp_path / name).positions()


def test_a_topology_of_other_beads_is_refused(run, prody_data):
    with pytest.raises(InputError, match=r"8 beads, and .* has 76"):
        read_trajectory(run / "run.dcd", prody_data / "pdb1ubi_ca.pdb")
