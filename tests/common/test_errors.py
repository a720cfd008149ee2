import pickle

from openmm_cg.common.errors import InputError, unknown


def test_a_message_gives_place_problem_and_remedy():
    assert str(InputError("bad", "Mend it.", "a.ctl", 3)) == "a.ctl:3: bad. Mend it."
    assert str(InputError("bad", path="a.ctl")) == "a.ctl: bad."
    assert str(InputError("bad")) == "bad."


def test_the_first_place_is_kept():
    assert str(InputError("bad").at("inner", 1).at("outer", 2)) == "inner:1: bad."


def test_an_error_can_cross_processes():
    error = InputError("bad", "Mend it.", "a.ctl", 3)
    assert str(pickle.loads(pickle.dumps(error))) == str(error)


def test_an_unknown_word_names_the_nearest_known_one():
    assert "'Temperature'" in unknown("keyword", "TEMPRATURE", ["Steps", "Temperature"]).remedy
    assert unknown("keyword", "x", []).remedy == "Remove it."
