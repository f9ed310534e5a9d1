"""The option groups that commands share. Each `add_…` has a `…_from(args)` that reads it back.

Adding a group imports nothing heavy. Angles come back in radians, whatever --degrees says.
"""

from sewpoly.cli.options.answers import add_file_arguments, add_table_arguments, check_table_and_files
from sewpoly.cli.options.lists import JOINTS, joint_angles, per_joint
from sewpoly.cli.options.method import (
    METHODS,
    add_budget_arguments,
    add_method_arguments,
    budget_from,
    method_from,
)
from sewpoly.cli.options.query import (
    add_decimal_argument,
    add_pose_arguments,
    add_query_arguments,
    add_redundancy_arguments,
    joint_notes_from,
    joints_from,
    lock_from,
    pose_from,
    pose_is_given,
    query_from,
    rotation_is_given,
    table_keywords_from,
)
from sewpoly.cli.options.robot import add_robot_arguments, robot_from
from sewpoly.cli.options.scene import add_scene_arguments, cell_from, scene_is_given, scene_keywords_from
from sewpoly.cli.options.values import number, positive_integer, positive_number, radians, whole_number

__all__ = [
    "JOINTS",
    "METHODS",
    "add_budget_arguments",
    "add_decimal_argument",
    "add_file_arguments",
    "add_method_arguments",
    "add_pose_arguments",
    "add_query_arguments",
    "add_redundancy_arguments",
    "add_robot_arguments",
    "add_scene_arguments",
    "add_table_arguments",
    "budget_from",
    "cell_from",
    "check_table_and_files",
    "joint_angles",
    "joint_notes_from",
    "joints_from",
    "lock_from",
    "method_from",
    "number",
    "per_joint",
    "pose_from",
    "pose_is_given",
    "positive_integer",
    "positive_number",
    "query_from",
    "radians",
    "robot_from",
    "rotation_is_given",
    "scene_is_given",
    "scene_keywords_from",
    "table_keywords_from",
    "whole_number",
]
