"""A verdict says what was proved about what."""

import json
from dataclasses import replace

from certificates import check, edited, fresh, one_solution, undecided_everywhere


def test_the_details_of_a_proof_at_a_sew_angle():
    assert check(one_solution("paper")).details() == [
        ("Robot", "'sawyer_paper', geometry 3e1dd2808aa43b5a, lengths in 'mm'"),
        ("Position", "(500, 500, 250)"),
        ("Rotation", "rows (1, 0, 0), (0, 1, 0), (0, 0, 1)"),
        ("SEW angle", "ψ = 0 rad"),
        (
            "Defined by",
            "shoulder at (0, 0, 0) in frame 1, elbow at (0, 0, 0) in frame 4, "
            "wrist at (0, 0, 0) in frame 7, e_r = (0, 0, 1)",
        ),
        ("Limits", "joint limits are ignored"),
        ("Radius", "each proved solution is within 3.9e-11 rad of its listed angles"),
        ("Undecided", "100% of the joint torus; vectors listed there without proof: 0"),
    ]


def test_the_details_of_a_proof_with_a_lock():
    details = dict(check(fresh("yumi_locked")).details())
    assert list(details) == ["Robot", "Position", "Rotation", "Lock", "Limits", "Radius"]
    assert details["Lock"] == "q4 = -1.4 rad" and "2.2e-10" in details["Radius"]
    rows = [tuple(row[:3]) for row in fresh("yumi_locked")["problem"]["pose"][:3]]
    assert details["Rotation"] == "rows {}, {}, {}".format(*rows)


def test_the_whole_definition_of_the_angle_is_shown():
    document = edited(undecided_everywhere("paper"), "problem.pose.0.1", -1e-10)
    sew = {"elbow": {"frame": 3, "direction": [0, 1, 0]}, "e_t": [1, 0, 0], "angle_offset": 1.5}
    document["problem"]["robot"]["sew"] |= sew
    details = dict(check(document).details())
    assert "elbow along (0, 1, 0) in frame 3" in details["Defined by"] and "Radius" not in details
    assert details["Defined by"].endswith("e_t = (1, 0, 0), offset 1.5 rad")
    assert details["Rotation"].startswith("rows (1, -1e-10, 0)")


def test_a_label_cannot_pass_for_more_of_the_verdict():
    document = edited(undecided_everywhere("six"), "problem.robot.name", "a\n" + "b" * 1000)
    document["problem"]["robot"]["length_unit"] = "c" * 1000
    verdict = check(document)
    expected = f"'a\\n{'b' * 58}', geometry {verdict.fingerprint}, lengths in '{'c' * 20}'"
    assert verdict.details()[0] == ("Robot", expected)


def test_the_record_is_plain_json():
    document = one_solution("locked", proved=False)
    verdict, problem = (
        check(json.dumps(document).replace('"angle": 0.5', '"angle": 0.50')),
        document["problem"],
    )
    assert json.loads(json.dumps(verdict.to_dict())) == {
        "kind": "solutions",
        "summary": "Partly proved: 0 solutions; any other lies in an undecided region.",
        "status": "partial",
        "robot": "robot",
        "length_unit": "m",
        "note": "",
        "fingerprint": verdict.fingerprint,
        "pose": problem["pose"],
        "psi": None,
        "sew": None,
        "lock": {"joint": 3, "angle": 0.5},
        "limits_ignored": True,
        "undecided_share": 1.0,
        "solutions": [{"q": document["solutions"][0]["q"], "proved": False, "radius": None}],
    }
    assert verdict.details()[-1][1].endswith("without proof: 1")


def test_the_undecided_share_is_in_percent():
    verdict = replace(check(undecided_everywhere("six")), undecided_share=0.001241)
    assert verdict.details()[-1][1].startswith("0.125% of the joint torus")


def test_the_angle_is_shown():
    document = edited(undecided_everywhere("paper"), "problem.psi", -0.25)
    assert dict(check(document).details())["SEW angle"] == "ψ = -0.25 rad"


def test_a_radius_covers_the_rounding_of_its_angles():
    document = one_solution("six")
    assert check(document).radius == [document["solutions"][0]["radius"] + 5e-16]
