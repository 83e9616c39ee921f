"""Formulas are parsed against a list of what is allowed, and mean what NumPy makes of them."""

import re

import numpy as np
import pandas as pd
import pytest

import genecircuit as gc
from genecircuit.model import Space
from genecircuit.model.formulas.grammar import parse
from genecircuit.report.equations import equations
from genecircuit.solver import Evaluator, Plan

NUMPY = {
    **{name: getattr(np, name) for name in ("exp", "log", "sqrt", "tanh", "abs")},
    "min": np.minimum,
    "max": np.maximum,
    "g": lambda u: (1 + u / np.hypot(1, u)) / 2,
}
TABLE = pd.DataFrame({"time": [0.0, 1.0], "a": [1.0, 2.0]})


def random_formula(rng, depth):
    if not depth:
        return str(rng.choice(["x", "y", "z", "2", "3", "0.5", "1.5e-1"]))
    one, other = (random_formula(rng, rng.integers(depth)) for _ in range(2))
    kind = rng.integers(8)
    if kind < 2:
        return f"{rng.choice(['exp', 'log', 'sqrt', 'tanh', 'abs', 'g', '-'])}({one})"
    if kind == 2:
        return f"{rng.choice(['min', 'max'])}({one}, {other})"
    joined = f"{one} {rng.choice(list('+-*/^'))} {other}"
    return f"({joined})" if rng.random() < 0.5 else joined


def by_the_kernel(formulas, points):
    """Each formula's value at each (x, y, z), as one step of Euler's method from 0 gives it."""

    names = [f"v{number}" for number in range(len(formulas))]
    table = pd.DataFrame({"time": [0.0, 1.0], **dict.fromkeys(names, 0.0)})
    problem = gc.build_problem(
        table,
        reactions=dict(zip(names, formulas, strict=True)),
        definitions={"unused": "x + y + z"},
        limits=dict.fromkeys("xyz", (-9, 9)),
        model={"solver": "euler", "step": 1},
    )
    return Evaluator(Plan(problem), Space(problem)).values(points)[:, len(names) :].T


def by_numpy(formula, points):
    with np.errstate(all="ignore"):
        # Numbers become arrays too, or Python would make (−2)^0.5 complex.
        text = re.sub(r"\d[\d.]*(e-\d)?", r"(\g<0> * one)", formula).replace("^", "**")
        names = dict(zip("xyz", points.T, strict=True), one=np.ones(len(points)))
        return eval(text, NUMPY | names)


def test_seeded_random_formulas_agree_with_numpy():
    rng = np.random.default_rng(0)
    formulas = [random_formula(rng, 6) for _ in range(30)]
    points = rng.normal(1, 1.5, (200, 3))
    for formula, found in zip(formulas, by_the_kernel(formulas, points), strict=True):
        np.testing.assert_allclose(found, by_numpy(formula, points), 1e-10, 1e-13, err_msg=formula)


def test_the_functions_keep_numpys_range_and_special_values():
    formulas = [
        "exp(x)",
        "log(x)",
        "tanh(x)",
        "x^y",
        "x^3",
        "x^0.5",
        "min(log(x), y)",
        "-x^2",
        "2^-y^2",
    ]
    xs = [0, 1e-310, 1e-300, 1e-9, 0.02, 0.7, 1, 2.5, 700, 720, 1e300]
    points = np.array(
        [(s * x, y, 0) for s in (1, -1) for x in xs for y in (0, 1, 2, -3, 0.5)], float
    )
    for formula, found in zip(formulas, by_the_kernel(formulas, points), strict=True):
        np.testing.assert_allclose(found, by_numpy(formula, points), 1e-12, 1e-300, err_msg=formula)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("2 a", r"character 3, after '2': expected an operator"),
        ("a ** 2", r"a power is written \^"),
        ("(a + 1", "closing bracket, and found the end"),
        ("", "expected a number"),
        ("exq(a)", "did you mean 'exp'"),
        ("max(a)", "two arguments"),
        ("neighbours(a + 1)", "the name of a gene"),
        ("__import__('os').system('ls')", "unknown function"),
        ("a.real", "found '.'"),
        ("a if a else 1", "expected an operator"),
        ("1e999", "too large"),
        ("(" * 200 + "a" + ")" * 200, "levels of a formula"),
        ("+".join("a" * 500), "levels of a formula"),
        ("a" * 3000, "characters in a formula"),
        (3, "must be text"),
    ],
)
def test_a_bad_formula_gets_its_place_and_cause(formula, message):
    with pytest.raises(gc.InputError, match=message):
        parse(formula)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"synthesis": {"a": "1 / (1 + A)"}}, r"\[synthesis\] a: 'A' is no gene.*Did you mean 'a'"),
        ({"synthesis": {"b": "1"}}, "unknown gene 'b'"),
        ({"synthesis": {"a": "k"}, "limits": {"k": "positive"}}, "two finite limits"),
        ({"synthesis": {"a": "p"}, "definitions": {"p": "q", "q": "p"}}, "in a circle"),
        ({"synthesis": {"a": "D"}, "fixed": {"D": 1}}, "choose another name"),
        ({"synthesis": {"a": "neighbours(a)"}}, "have no neighbours"),
        ({"synthesis": {"a": "1"}, "fixed": {"R[a]": 3}}, r"a formula replaces R\[a\]"),
        ({"synthesis": {"a": "1"}, "delays": True}, "cannot be combined with delays"),
        ({"reactions": {"a": "1"}, "knockout": ["a"]}, "no synthesis to change"),
    ],
)
def test_a_description_that_makes_no_sense_is_refused(keys, message):
    with pytest.raises(gc.InputError, match=message):
        gc.build_problem(TABLE, **keys)


def test_any_name_may_stand_in_backticks_and_a_parameter_may_be_called_h():
    table = TABLE.rename(columns={"a": "NF-κB <i>"})
    formula = {"NF-κB <i>": "-h * `NF-κB <i>`"}
    problem = gc.build_problem(table, reactions=formula, limits={"h": [0, 2]}, answer={"h": 0.5})
    assert gc.simulate(problem).values.ravel() == pytest.approx([1, np.exp(-0.5)])
    page = "".join(equations(problem))
    assert "NF-κB &lt;i&gt;" in page
    assert "<i>" not in page
