"""Stored certificates, and ways to falsify them. Nothing here needs the solver."""

import json
from functools import cache, reduce
from operator import getitem
from pathlib import Path
from types import SimpleNamespace

import pytest
from flint import arb, ctx

import sewpoly
from sewpoly import CertificateError

DATA = Path(__file__).resolve().parents[1] / "data"
RELEASED = DATA / "certificate-v1"  # written by earlier releases; never write them again
GONE = object()


@cache
def text_of(name):
    released = RELEASED / f"{'sawyer_paper' if name == 'paper' else name}.cert.json"
    return (released if released.exists() else DATA / "certificates" / f"{name}.cert.json").read_text()


def fresh(name):
    return json.loads(text_of(name))


def check(document, **options):
    """`document` is JSON data or its text."""
    text = document if isinstance(document, str) else json.dumps(document)
    return sewpoly.check(SimpleNamespace(to_json=lambda: text, save=None), **options)


def refused(document, reason, **options):
    with pytest.raises(CertificateError, match=reason) as caught:
        check(document, **options)
    assert len(str(caught.value)) < 250 and "\n" not in str(caught.value)


def edited(document, path, value):
    """`path` is such as "solutions.0.q"; `value` is the new value, a function of the old one, or GONE."""
    *way, last = (int(key) if key.lstrip("-").isdigit() else key for key in path.split("."))
    parent = reduce(getitem, way, document)
    if value is GONE:
        del parent[last]
    else:
        parent[last] = value(parent[last]) if callable(value) else value
    return document


def plus(amount):
    return lambda old: old + amount


def first(tree, kind):
    return next(place for place, entry in enumerate(tree) if isinstance(entry, kind))


def undecided_everywhere(name, solutions=()):
    """A valid partial certificate that is quick to check, since it claims nothing of any box."""
    document = fresh(name)
    roots = 64 if "psi" in document["problem"] else 32
    changes = {"status": "partial", "undecided": [{"reason": "untried"}], "tree": ["u0"] * roots}
    return document | changes | {"solutions": list(solutions)}


def one_solution(name, proved=True):
    solution = fresh(name)["solutions"][0]
    return undecided_everywhere(name, [solution if proved else {"q": solution["q"], "proved": False}])


def balls(values):
    return [arb(float(x)) for x in values]


def about_equal(ball, value, tolerance=1e-12):
    return bool(abs(ball - value) < tolerance)


@pytest.fixture(autouse=True)
def precision():
    """Import this into a file that calls the checker's rules directly."""
    with ctx.workprec(192):
        yield
