"""The option groups that commands share. Each `add_…` has a `…_from(args)` that reads it back.

Adding a group imports nothing heavy. Angles come back in radians, whatever --degrees says.
"""

# ruff: noqa: F401

from sewpoly.cli.options.files import check_columns, check_files, check_outputs, check_pose_or_table
from sewpoly.cli.options.keywords import add_flags, joint_notes_from, keywords_from, limit_notes
from sewpoly.cli.options.method import (
    METHODS,
    add_budget_arguments,
    add_method_arguments,
    budget_from,
    method_from,
)
from sewpoly.cli.options.query import (
    add_answer_arguments,
    add_pose_arguments,
    add_query_arguments,
    add_reading_arguments,
    add_redundancy_arguments,
    joints_from,
    lock_from,
    pose_from,
    query_from,
    rotation_is_given,
    table_keywords_from,
)
from sewpoly.cli.options.robot import add_robot_arguments, robot_from
from sewpoly.cli.options.scene import (
    add_scene_arguments,
    cell_from,
    scene_from,
    scene_is_given,
    scene_keywords_from,
)
from sewpoly.cli.options.values import (
    flag,
    given,
    number,
    positive_integer,
    positive_number,
    radians,
    whole_number,
)
