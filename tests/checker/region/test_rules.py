"""Each rule for a region, with a false certificate that only it refuses. No solver is needed."""

import json
import re

import pytest
from certificates import DATA, GONE, check, edited, first, refused

from sewpoly import CertificateError
from sewpoly.checker.reach import tree
from sewpoly.checker.region import cells, root, verify

ROOT = "not shown to hold just one solution, a regular one"


def stored(name):
    return json.loads((DATA / "region-v1" / f"{name}.cert.json").read_text())


@pytest.fixture
def only(monkeypatch):
    """The certificate is refused for this reason, and passes without the rule that gives it."""

    def test(document, reason):
        refused(document, reason)

        def require(condition, otherwise):
            if not condition and not re.search(reason, otherwise):
                raise CertificateError(otherwise)

        for module in (cells, root, verify, tree):
            monkeypatch.setattr(module, "require", require)
        check(document)

    return test


@pytest.mark.parametrize("name", ["parity", "pose"])
def test_a_box_that_is_reachable_everywhere(name):
    verdict = check(stored(name))
    assert (verdict.kind, verdict.status, verdict.everywhere) == ("region", "complete", True)
    assert verdict.shares == {"all": 1, "none": 0, "open": 0} and verdict.counterexample is None
    assert verdict.summary().startswith("Proved: at every offset") and "Collisions" in verdict.summary()


def test_a_paving_says_its_shares_and_its_counterexample():
    """The second goal is reached while the base is within √3 of the first."""
    verdict = check(stored("paved"))
    assert verdict.everywhere is False and verdict.counterexample[0] < -(3**0.5)
    assert verdict.shares == {"all": 0.375, "none": 0.5, "open": 0.125}
    assert "reachable in 37.5% of the box, and some is not in 50%" in verdict.summary()
    details = dict(verdict.details())
    assert details["Offsets"] == "of the base: x (-2.4, -1.2), y (0, 0), z (0, 0)"
    assert details["Goals"].startswith("2, ") and "1 open" in details["Cells"]


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("false_face", "of the face of .* do not clear"),
        ("false_rest", "of the rest of .* do not clear"),
        ("false_two_roots", ROOT),
        ("false_double_root", ROOT),
        ("false_window", "does not cover joint 3"),
    ],
)
def test_a_claim_past_the_arms_reach(name, reason, only):
    only(stored(name), reason)


@pytest.mark.parametrize("key", ["faces", "rest"])
@pytest.mark.parametrize("side", range(6))
def test_every_face_and_slab_is_checked(key, side):
    where = f"{key.removesuffix('s')} of entry 0, {('below', 'above')[side % 2]} in joint {side // 2 + 1}"
    refused(edited(stored("parity"), f"tree.0.{key}.{side}", [[0] * 5]), where)
    refused(edited(stored("parity"), f"tree.0.{key}.{side}", GONE), "does not have 6 entries")


@pytest.mark.parametrize("name", ["parity", "pose"])
@pytest.mark.parametrize("joint", [0, -1])
@pytest.mark.parametrize("limits", [[2.9, 3], [-3, -2.9]])
def test_the_limits(name, joint, limits, only):
    document = edited(stored(name), f"problem.limits.{joint}", limits)
    only(edited(document, f"window.{joint}", limits), "not within the limits")


def test_the_limits_bind_the_whole_box_and_not_just_its_root(only):
    only(edited(stored("parity"), "problem.limits.2", [0.7, 0.85]), "not within the limits")


@pytest.mark.parametrize("axis", range(3))
def test_a_root_alone_serves_only_a_small_cell(axis, only):
    only(edited(stored("pose"), f"problem.box.{axis}", lambda ends: [ends[0] - 1, ends[1] + 1]), ROOT)


@pytest.mark.parametrize("signs", [(-1, -1, 1), (1, -1, -1)])
def test_the_tool_may_not_be_turned_half_round(signs, only):
    document = stored("pose")
    for row in document["problem"]["poses"][0][:3]:
        row[:3] = [sign * x for sign, x in zip(signs, row, strict=False)]
    only(document, "may face away")


def test_the_offset_moves_what_is_said():
    refused(edited(stored("pose"), "problem.move", "base"), ROOT)


def test_a_goal_needs_a_proof_of_its_own(only):
    only(edited(stored("parity"), "problem.positions", lambda old: [*old, [9, 0, 0]]), "has no proof")


def test_a_proof_serves_only_its_own_half(only):
    document = edited(stored("parity"), "problem.box.0.1", 9)
    only(edited(document, "tree", lambda old: [[1, 1.9], *old, "all"]), "has no proof")


def test_the_cells_must_tile_the_box(only):
    document = edited(stored("parity"), "problem.box.0.1", 9)
    only(edited(document, "tree", lambda old: [[1, 1.9], *old]), "one is missing")


def test_a_split_outside_its_cell_would_swell_a_share(only):
    document = edited(stored("parity"), "problem.box.0.1", 1.81) | {"everywhere": None}
    only(edited(document, "tree", lambda old: [[1, 1.9], *old, "open"]), "splits its cell outside it")


def test_an_open_cell_wider_than_the_resolution_is_partial(only):
    document = edited(stored("paved"), "problem.resolution", 0.149)
    assert check(document | {"status": "partial"}).summary().startswith("Partly proved")
    assert check(edited(stored("paved"), "problem.resolution", 0.15)).status == "complete"
    only(document, "status is wrong")


@pytest.mark.parametrize(
    ("name", "claim"), [("paved", True), ("paved", None), ("parity", False), ("parity", 1)]
)
def test_everywhere_follows_from_the_cells(name, claim, only):
    only(stored(name) | {"everywhere": claim}, "everywhere is wrong")


def test_an_open_cell_is_not_everywhere(only):
    only(stored("parity") | {"tree": ["open"]}, "everywhere is wrong")


def test_a_cell_without_solutions_denies_everywhere(only):
    document = stored("paved") | {"counterexample": None, "everywhere": None}
    only(document, "there is no counterexample")


@pytest.mark.parametrize("x", [-1.3, -2.41])
def test_a_counterexample_is_in_its_cell_and_in_the_box(x, only):
    document = edited(stored("paved"), "counterexample.offset.0", x)
    only(edited(document, "counterexample.cell.0.0", -2.41), "outside its cell or the box")


def test_what_is_called_unreachable_is_checked():
    refused(
        edited(stored("paved"), "counterexample.cell.0.1", -1.2), "of the counterexample: its multipliers"
    )
    document = stored("paved")
    document["tree"][document["tree"].index("all")] = document["tree"][first(document["tree"], dict)]
    refused(document, "of the tree of entry")


@pytest.mark.parametrize(
    ("path", "value", "reason"),
    [
        ("tree.0.root.0", [0.3, 0.34], "root is not inside its box"),
        ("tree.0.root.0", [0, 0], "a free joint for each of 3"),
        ("tree.0.box.0", [0.2, -0.2], "runs backwards"),
        ("tree.0.faces", GONE, "lacks 'faces'"),
        ("tree.0.box", GONE, "unknown key"),
        ("tree.0.goal", 1, "from 0 to 0"),
        ("tree", lambda old: [*old, "all"], "more entries than cells"),
        ("tree.1", "none", "not a list"),
        ("problem.move", "tool", "move is not"),
        ("problem.positions", [], "no goals"),
        ("problem.poses", [[]], "a pose goes with no position"),
        ("problem.scene", {}, "unknown key"),
        ("cut", 6, "from 1 to 5"),
        ("format.version", 2, "version"),
    ],
)
def test_a_malformed_certificate(path, value, reason):
    refused(edited(stored("parity"), path, value), reason)


def test_limits_other_than_the_robots_are_remarked():
    wider = check(edited(stored("parity"), "problem.robot.limits.2", [-1, 1]))
    narrower = check(edited(stored("parity"), "problem.robot.limits.2", None))
    assert "wider than" in wider.summary() and not wider.keeps_robots_limits()
    assert "narrower than" in narrower.summary() and narrower.keeps_robots_limits()


@pytest.mark.parametrize("joint", range(3))
def test_the_window_covers_every_joint(joint):
    refused(edited(stored("parity"), f"window.{joint}.1", 2.9), f"does not cover joint {joint + 1}")
    refused(edited(stored("parity"), f"window.{joint}", [3, -3]), "runs backwards")


@pytest.mark.parametrize("axis", range(3))
def test_splits_of_each_axis(axis):
    document = stored("pose")
    (low, high), (proof, _) = document["problem"]["box"][axis], document["tree"]
    tree = [[axis + 1, round(low + 0.004, 3)], "open", proof, "all"]
    document |= {"everywhere": None, "status": "partial"}
    assert check(document | {"tree": tree}).shares == {"all": 0.6, "none": 0, "open": 0.4}
    for end in (low, high):
        refused(document | {"tree": [[axis + 1, end], *tree[1:]]}, "splits its cell outside it")
    for wrong in (0, 4):
        refused(document | {"tree": [[wrong, high], *tree[1:]]}, "from 1 to 3")


def test_shares_are_rounded_the_safe_way():
    document = edited(stored("parity"), "problem.box.0", [1.8, 2.1]) | {"everywhere": None}
    verdict = check(edited(document, "tree", lambda old: [[1, 1.9], *old, "open"]))
    assert verdict.shares == {"all": 0.333333, "none": 0, "open": 0.666667}


def test_the_details_show_the_first_goal_and_the_counterexample():
    paved, pose = (dict(check(stored(name)).details()) for name in ("paved", "pose"))
    assert (paved["Position"], paved["Rotation"]) == ("(0, 0, 0)", "any") and paved["Goals"].endswith("is at")
    assert paved["Fails"] == "goal 1, from 0, at (-2.1, 0, 0)" and "Fails" not in pose
    assert pose["Rotation"].startswith("rows (1, 0, 0)") and re.fullmatch(r"1, digest \w{16}", pose["Goals"])
    document = stored("parity") | {"tree": ["open"], "everywhere": None}
    assert (
        "along (0, 0, 1)" in dict(check(edited(document, "problem.axis", [[0, 0, 1]])).details())["Rotation"]
    )


def test_a_counterexample_names_a_goal_and_is_shown_in_full():
    refused(edited(stored("paved"), "counterexample.goal", 2), "from 0 to 1")
    refused(edited(stored("parity"), "counterexample", stored("paved")["counterexample"]), "from 0 to 0")
    text = json.dumps(stored("paved")).replace('"offset": [-2.1', '"offset": [-2.1000000000000000001')
    refused(text, "more digits than a double")


@pytest.mark.parametrize("axis", range(3))
def test_every_side_of_an_open_cell_counts(axis):
    document = stored("pose") | {"tree": ["open"], "everywhere": None}
    assert check(edited(document, "problem.resolution", 0.01)).status == "complete"
    refused(edited(document, f"problem.box.{axis}.0", -1), "the proof shows 'partial'")


@pytest.mark.parametrize("joint", range(3))
def test_only_what_is_reached_can_break_the_robots_limits(joint):
    document = edited(stored("parity"), f"problem.limits.{joint}", None) | {"window": [[-4, 4]] * 3}
    assert not check(document).keeps_robots_limits()
    assert check(document | {"tree": ["open"], "everywhere": None}).keeps_robots_limits()


def test_the_number_of_goals_is_limited(monkeypatch):
    assert verify.MOST_GOALS == 10_000
    monkeypatch.setattr(verify, "MOST_GOALS", 2)
    assert check(stored("paved"))
    monkeypatch.setattr(verify, "MOST_GOALS", 1)
    refused(stored("paved"), "more than 1 goals")


def test_a_held_joint_has_no_faces():
    document = stored("parity")
    problem, entry = document["problem"], document["tree"][0]
    problem["robot"] = {
        key: problem["robot"][key] + [[0, 0, int(key == "axes")]] for key in ("axes", "offsets")
    }
    for box in problem["limits"], document["window"], entry["root"], entry["box"]:
        box.append([1, 1])
    assert check(document).everywhere
