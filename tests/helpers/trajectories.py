"""Dense samples of a plan, judged by SciPy's interpolation and by Coal."""

import numpy as np
from scipy.spatial.transform import Rotation, Slerp


def dense(plan, each=8):
    """Joint vectors and places, so many to a segment."""
    count = len(plan.at)
    times = np.linspace(0, count - 1, each * (count - 1) + 1)
    at, *joints = (np.interp(times, range(count), column) for column in (plan.at, *plan.q.T))
    return np.transpose(joints), at


def tool_misses(robot, q, at, poses=None, positions=None, axis=None):
    """The tool's distances from the path and its angles, for rows as `plan` takes them."""
    tool, angles = robot.fk(q), np.zeros(len(q))
    points = np.asarray(positions) if poses is None else np.asarray(poses)[:, :3, 3]
    line = np.transpose([np.interp(at, range(len(points)), column) for column in points.T])
    if poses is not None:
        goal = Slerp(range(len(points)), Rotation.from_matrix(np.asarray(poses)[:, :3, :3]))(at)
        angles = (goal.inv() * Rotation.from_matrix(tool[:, :3, :3])).magnitude()
    elif axis is not None:
        axes = np.broadcast_to(axis / np.linalg.norm(axis, axis=-1, keepdims=True), points.shape)
        leg = np.minimum(at.astype(int), len(points) - 2)
        first, second, share = axes[leg], axes[leg + 1], (at - leg)[:, None]
        turn = 2 * np.arcsin(np.linalg.norm(second - first, axis=1, keepdims=True) / 2) + 1e-30
        goal = (np.sin((1 - share) * turn) * first + np.sin(share * turn) * second) / np.sin(turn)
        angles = 2 * np.arcsin(np.linalg.norm(goal - tool[:, :3, 2], axis=1) / 2)
    return np.linalg.norm(tool[:, :3, 3] - line, axis=1), angles


def faults_of(plan, rows, each=8):
    """What dense samples of any piece show to be false."""
    query, faults = plan.query, set()
    for piece in plan.pieces:
        q, at = dense(piece, each)
        distances, angles = tool_misses(plan.robot, q, at, **rows)
        low, high = np.transpose([pair or (-np.inf, np.inf) for pair in query.limits])
        is_within = (low <= q).all() and (q <= high).all()
        if (
            not is_within
            or distances.max() > query.position_tolerance
            or angles.max() > query.rotation_tolerance
        ):
            faults.add("the motion leaves the limits or the tolerances")
        if query.cell is not None:
            from cells import Judge

            if min(map(Judge(query.cell.problem()).room, q)) <= 0:
                faults.add("Coal finds the motion not clear")
    return sorted(faults)


def rows_of(robot, joints, kind):
    """The toolpath that these joint vectors trace, as keywords of `plan`."""
    poses = robot.fk(np.asarray(joints, float))
    if kind == "pose":
        return {"poses": poses}
    return {"positions": poses[:, :3, 3], "axis": poses[:, :3, 2] if kind == "axis" else None}
