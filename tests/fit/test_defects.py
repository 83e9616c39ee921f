"""The faults of a pattern."""

import numpy as np
import pandas as pd

import genecircuit as gc
from genecircuit.fit.defects import DefectDetector


def test_the_detector_names_each_defect_and_forgives_a_shift_or_a_delay(bumps):
    problem, data = bumps
    detector = DefectDetector(problem)
    late, faulty = data.copy(), data.copy()
    late[1] = 0
    for model in (data, 0.6 * data, np.roll(data, 1, axis=1), late):
        assert detector.defects(model.ravel()) == ()
    faulty[:, :, 0] = 0
    faulty[:, :, 1] += data[:, :, 2]
    faulty[-1, 29, 2] = 0
    found = detector.defects(faulty.ravel())
    assert found == ("a missing domain of g1", "an extra domain of g2", "a zigzag in g3")


X = np.arange(60.0)


def striped(profile):
    """A function for the defects of a model, against one gene that grows to this profile."""
    growth = np.array([0.3, 0.7, 1])[:, None]
    columns = {"time": np.repeat([0, 1, 2], 60), "position": np.tile(X, 3)}
    problem = gc.build_problem(pd.DataFrame(columns | {"eve": (growth * profile).ravel()}))
    return lambda model: DefectDetector(problem).defects((growth * model).ravel())


def test_stripes_are_judged_by_their_contrast():
    stripes = 110 - 90 * np.cos(2 * np.pi * X / 10)
    defects = striped(stripes)
    assert defects(np.roll(stripes, 1)) == ()
    assert defects(110 + 0.5 * (stripes - 110)) == ("lost contrast in eve",)
    assert defects(110 + 0 * X) == ("a plateau in eve", "lost contrast in eve")
    fused = np.where((X > 25) & (X < 35), 200, stripes)
    assert "fused domains of eve" in defects(fused)


def test_cells_that_truly_alternate_are_no_noise_and_no_defect():
    alternating = 100 + 90 * (-1) ** X
    assert striped(alternating)(0.97 * alternating) == ()
    assert "a plateau in eve" in striped(alternating)(100 + 0 * X)


def test_a_narrow_trough_is_a_zigzag_only_where_the_data_have_none():
    broad = 200 * np.exp(-(((X - 30) / 22) ** 6))
    notched = broad * np.where(X == 30, 0.2, 1)
    assert striped(broad * (1 - 0.8 * np.exp(-(((X - 31) / 1.5) ** 2))))(notched) == ()
    assert "a zigzag in eve" in striped(broad)(notched)
