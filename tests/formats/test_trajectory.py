"""The ROS file, against the message's own definition."""

import numpy as np
import pytest
import yaml
from plan_certificates import chain

from sewpoly import InputError, Robot
from sewpoly.formats.trajectory import write_trajectory

NAMES = ["yes", "1e3: [x", "épaule"]  # YAML would take the first two for something else
ROBOT = chain("RPR") | {"joint_names": NAMES, "length_unit": "mm"}
Q = np.array([[0, 0, 1e-5], [1e-7, 2, -1e16], [0.5, 6, 0.1 + 0.2], [0.5, 6, 0]])


def written(tmp_path, q=Q, rate=1.5):
    write_trajectory(tmp_path / "out.yaml", Robot.from_dict(ROBOT), q, np.arange(len(q)) / rate)
    return yaml.safe_load((tmp_path / "out.yaml").read_text(encoding="utf-8"))


def test_it_holds_every_digit_in_radians_and_metres(tmp_path):
    message = written(tmp_path)
    points = message["points"]
    assert message["joint_names"] == NAMES
    assert [point["positions"] for point in points] == (Q * [1, 0.001, 1]).tolist()
    assert [point["velocities"][1] for point in points] == pytest.approx([0, 0.0045, 0.003, 0])
    times = [tuple(point["time_from_start"].values()) for point in points]
    assert times == [(0, 0), (0, 666_666_667), (1, 333_333_333), (2, 0)]


def test_its_fields_are_those_of_the_message(tmp_path):
    typesys = pytest.importorskip("rosbags.typesys")
    store, name = typesys.get_typestore(typesys.Stores.ROS2_JAZZY), "trajectory_msgs/msg/JointTrajectory"

    def built(kind, given):
        """Fields that the file leaves out take ROS's defaults."""
        fields = dict(store.fielddefs[kind][1])
        assert given.keys() <= fields.keys()
        return store.types[kind](**{key: value(*field, given.get(key)) for key, field in fields.items()})

    def value(node, detail, given):
        if node.name == "NAME":
            return built(detail, given or {})
        if node.name == "SEQUENCE":
            entries = [value(*detail[0], entry) for entry in given or []]
            return np.array(entries, float) if detail[0][1][0] == "float64" else entries
        kind = {"string": str, "float64": float, "int32": int, "uint32": int}[detail[0]]
        assert given is None or type(given) is kind
        return given or kind()

    message = store.deserialize_cdr(store.serialize_cdr(built(name, written(tmp_path)), name), name)
    assert message.joint_names == NAMES and message.points[2].positions.tolist() == [0.5, 0.006, 0.1 + 0.2]
    assert (message.points[2].time_from_start.sec, message.points[2].time_from_start.nanosec) == (
        1,
        333_333_333,
    )


def test_no_trajectory_leaves_no_points(tmp_path):
    assert written(tmp_path, Q[:0])["points"] == [] and len(written(tmp_path, Q[:1])["points"]) == 1


def test_a_slide_in_an_unknown_unit_is_refused(tmp_path):
    with pytest.raises(InputError, match="ROS needs metres"):
        write_trajectory(
            tmp_path / "out.yaml", Robot.from_dict(ROBOT | {"length_unit": "cubit"}), Q, np.arange(4)
        )
    assert not list(tmp_path.iterdir())
