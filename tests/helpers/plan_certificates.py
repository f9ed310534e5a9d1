"""Plan certificates made from joint vectors, and judged by sampling. Nothing here needs the solver."""

import numpy as np
from scipy.spatial.transform import Rotation

X, Y, Z, NONE = [1, 0, 0], [0, 1, 0], [0, 0, 1], [0, 0, 0]
# Joints 1 and 2 turn a flat arm of two unit links; the others all meet at the tool.
FLAT = {"axes": [Z, Z, Z, X, Y, X], "offsets": [NONE, X, X, NONE, NONE, NONE, NONE]}
WRIST = {"axes": [Z, Y, X, Z, Y, X], "offsets": [NONE] * 7}
RANDOM = np.random.default_rng(0)
GENERAL = {
    "name": "general",
    "axes": RANDOM.normal(size=(7, 3)).tolist(),
    "offsets": RANDOM.uniform(-0.4, 0.4, (8, 3)).tolist(),
    "tool_rotation": Rotation.from_rotvec([0.3, -1.0, 0.7]).as_matrix().tolist(),
}
POSITION, ROTATION = "position is not proved", "rotation is not proved"


def kinds(types):
    return {"joint_types": [{"R": "revolute", "P": "prismatic"}[letter] for letter in types]}


def chain(types, base_joints=0):
    """A robot with no symmetry, such as "PRR"."""
    random, count = np.random.default_rng(1), len(types)
    return kinds(types) | {
        "axes": random.normal(size=(count, 3)).tolist(),
        "offsets": random.uniform(-0.4, 0.4, (count + 1, 3)).tolist(),
        "tool_rotation": GENERAL["tool_rotation"],
        "limits": [[-3, 3]] * count,
        "base_joints": base_joints,
    }


def tool_poses(robot, q):
    q, first = np.array(q, float), robot.get("base_joints", 0)
    frame, point = np.eye(3), np.array(robot["offsets"][0], float)
    order = [*reversed(range(first)), *range(first, q.shape[1])]
    for j, link in zip(order, robot["offsets"][1:], strict=True):
        move = np.outer(q[:, j], robot["axes"][j] / np.linalg.norm(robot["axes"][j]))
        if "joint_types" in robot and robot["joint_types"][j] == "prismatic":
            point = point + (frame @ move[..., None])[..., 0]
        else:
            frame = frame @ Rotation.from_rotvec(move).as_matrix()
        point = point + frame @ link
    poses = np.tile(np.eye(4), (len(q), 1, 1))
    poses[:, :3, :3], poses[:, :3, 3] = frame @ robot.get("tool_rotation", np.eye(3)), point
    return poses


def certificate(robot, q, position=1e-4, rotation=1e-3, at=None, goal="pose", version=1):
    """The rows are those of the waypoints whose places are whole."""
    q = [[*map(float, row), *[0.0] * (len(robot["axes"]) - len(row))] for row in q]
    at = list(range(len(q))) if at is None else at
    rows = {place: row for place, row in reversed(list(zip(at, q, strict=True))) if place == int(place)}
    poses = tool_poses(robot, [rows[place] for place in sorted(rows)])
    path = {"poses": poses} if goal == "pose" else {"positions": poses[:, :3, 3]}
    path |= {"axis": poses[:, :3, 2]} if goal == "axis" else {}
    problem = {"robot": dict(robot), "position_tolerance": position, "rotation_tolerance": rotation}
    return {
        "format": {"name": "sewpoly-plan-certificate", "version": version if goal == "pose" else 2},
        "problem": problem | {key: rows.tolist() for key, rows in path.items()},
        "q": q,
        "at": at,
    }


def still(count=3):
    return certificate(FLAT, [[0.1]] * count)


def between(rows, places):
    """Linear interpolation."""
    return np.column_stack([np.interp(places, range(len(rows)), column) for column in np.transpose(rows)])


def worst_misses(document, samples=40):
    """In position and in rotation, with SciPy's rotations."""
    problem, count = document["problem"], len(document["at"])
    times = np.linspace(0, count - 1, samples * (count - 1) + 1)
    at = np.interp(times, range(count), document["at"])
    tool = tool_poses(problem["robot"], between(document["q"], times))
    positions = np.array(problem["poses"])[:, :3, 3] if "poses" in problem else problem["positions"]
    row = at.astype(int)
    after, share, angles = np.minimum(row + 1, len(positions) - 1), (at - row)[:, None], [0.0]
    if "poses" in problem:
        rows = Rotation.from_matrix(np.array(problem["poses"])[:, :3, :3])
        goals = Rotation.from_rotvec(share * (rows[after] * rows[row].inv()).as_rotvec()) * rows[row]
        angles = (goals.inv() * Rotation.from_matrix(tool[:, :3, :3])).magnitude()
    elif "axis" in problem:
        first, last = np.array(problem["axis"])[[row, after]]
        turn = np.arccos(np.clip((first * last).sum(axis=1, keepdims=True), -1, 1 - 1e-15))
        goals = (np.sin((1 - share) * turn) * first + np.sin(share * turn) * last) / np.sin(turn)
        angles = 2 * np.arcsin(np.linalg.norm(goals - tool[:, :3, 2], axis=1) / 2)
    return float(np.linalg.norm(tool[:, :3, 3] - between(positions, at), axis=1).max()), float(max(angles))


def with_tolerances(document, position, rotation):
    return document | {
        "problem": document["problem"] | {"position_tolerance": position, "rotation_tolerance": rotation}
    }
