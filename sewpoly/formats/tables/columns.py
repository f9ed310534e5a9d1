"""What the columns of a pose table mean, from their names."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import compress

from sewpoly.errors import InputError
from sewpoly.formats.tables import dialects, prefixes
from sewpoly.formats.tables.dialects import AXIS, MATRIX, POSITION, QUATERNION, ROTATION_VECTOR, RPY
from sewpoly.formats.tables.names import IN_DEGREES, MILLIMETRES, UNIT, listed, other_unit, split_name
from sewpoly.kinematics.robot import JOINT_NAMES, Robot

NEAR = tuple(f"near{i}" for i in range(1, len(JOINT_NAMES) + 1))
PSI, LOCK_JOINT, LOCK_ANGLE = "psi", "lock_joint", "lock_angle"

_ANGLES = {*RPY, *JOINT_NAMES, *NEAR, PSI, LOCK_ANGLE}
_ROTATIONS = (QUATERNION, RPY, MATRIX, ROTATION_VECTOR)
_ROLES = {split_name(role)[0]: role for role in (*POSITION, *QUATERNION, *MATRIX, *_ANGLES, LOCK_JOINT)}


@dataclass(frozen=True)
class Column:
    index: int
    name: str  # as the table spells it
    degrees: bool = False
    scale: Fraction | None = None  # to the robot's length unit

    def convert(self, value: float) -> float:
        """To radians, or to the robot's length unit."""
        if self.scale is not None:
            return float(Fraction(repr(value)) * self.scale)  # so that 0.3 mm is 0.0003 m to the last bit
        return math.radians(value) if self.degrees else value


@dataclass(frozen=True)
class Wanted:
    """What to read beside the pose, and how. Six joints, and `pose_only`, take neither `psi` nor `lock`."""

    degrees: bool = False
    psi: float | None = None  # for every row, in radians
    lock: tuple[str, float | None] | None = None  # likewise; with no angle, lock_angle's or else the joint's
    joints: bool = False  # q1, q2 … are read as well
    pose_only: bool = False
    near: bool = False  # so are the optional near1, near2 …
    loose_goals: bool = False  # a row may give an axis in place of its rotation, or neither
    axis_is_given: bool = False  # the caller has one for all rows
    without_angle: str = ""  # ends the message that asks for a column psi


def with_units(names: Sequence[str], row: Sequence[str]) -> list[str] | None:
    """The names with their units attached, if `row` is a second header row that holds only units."""
    units = [cell.strip("()[] ").lower() for cell in row] + [""] * (len(names) - len(row))
    keys = [split_name(name)[0] for name in names]
    roles = _ROLES | dialects.position_roles(keys) | dialects.rotation_dialect(keys).roles
    for found in prefixes.positions(names):
        roles |= {split_name(name)[0]: role for name, role in found.items()}
    known = {i: units[i] for i, key in enumerate(keys) if key in roles and units[i]}
    if not known or not all(re.fullmatch(UNIT, unit) for unit in known.values()):
        return None
    for i, name in enumerate(names):
        if units[i] in IN_DEGREES and prefixes.like_a_rotation([name]):
            known[i] = units[i]
    return [_with_unit(name, known.get(i, "-")) for i, name in enumerate(names)]


def _with_unit(name: str, unit: str) -> str:
    stated = split_name(name)[1]
    if unit != "-" and stated and IN_DEGREES.get(stated, stated) != IN_DEGREES.get(unit, unit):
        raise InputError(f"the column {name} has {unit} in the row of units; make the two agree")
    return name if stated or unit == "-" else f"{name} [{unit}]"


class Columns:
    """The columns by role, and the others, which are the user's own.

    Only those at the places `chosen` have a role, if that is given. `unread` names JSON's other lists.
    """

    def __init__(
        self,
        names: Sequence[str],
        robot: Robot,
        wanted: Wanted,
        chosen: frozenset[int] | None = None,
        unread: Sequence[str] = (),
    ) -> None:
        self.notices: list[str] = []
        self.by_role: dict[str, Column] = {}
        self.extra: dict[str, int] = {}
        usable = [name if chosen is None or index in chosen else "" for index, name in enumerate(names)]
        keys = [split_name(name)[0] for name in usable]
        roles, in_degrees = self._roles(usable, keys, robot, wanted)
        for index, (name, key) in enumerate(zip(names, keys, strict=True)):
            role = roles.get(key) if key else None
            if role is None:
                if name:
                    self.extra[f"{name} ({index + 1})" if name in self.extra else name] = index
            elif role in self.by_role:
                first = self.by_role[role]
                raise InputError(
                    f"columns {first.index + 1} ({first.name}) and {index + 1} ({name}) both mean {role}; "
                    "remove or rename one, or pick with --columns"
                )
            else:
                self.by_role[role] = Column(index, name, wanted.degrees or key in in_degrees)
        left = [usable[index] for index in self.extra.values() if usable[index]]
        self._refuse_other_units(left)
        self.require(POSITION)
        self._set_units(robot)
        self.rotation = self._rotation()
        if self.by_role.keys() & set(AXIS):
            self.require(AXIS)
        if not self.rotation:
            dialects.refuse_ambiguous_rotation(keys, robot.dof)
            self._without_rotation(left, unread, wanted)

    def _roles(
        self, names: list[str], keys: list[str], robot: Robot, wanted: Wanted
    ) -> tuple[dict[str, str], Collection[str]]:
        """The roles by key; and the keys of angles that are in degrees, whatever --degrees says."""
        present, guessed = set(keys), {}
        roles = {key: role for key, role in _ROLES.items() if wanted.near or role not in NEAR}
        aliases = dialects.position_roles(keys)
        if not present.union(aliases.values()) >= set(POSITION) and (found := prefixes.positions(names)):
            if found[1:]:
                picks = ",".join(f"{role}={name}" for name, role in found[0].items())
                raise InputError(
                    f"{listed([next(iter(one)) for one in found])} each begin a position; "
                    f"pick one, and its rotation, as in --columns '{picks},…'"
                )
            aliases, guessed = {}, found[0]
        dialect = dialects.rotation_dialect(keys, by_ending=not guessed)
        roles |= aliases | dialect.roles
        given = {roles.get(key) for key in present}
        has_rotation = any(given >= set(form) for form in _ROTATIONS)
        axis = dialects.axis_dialect(keys, has_rotation) if wanted.loose_goals else dialects.Dialect({})
        plain = (name for name, key in zip(names, keys, strict=True) if roles.get(key) == "x")
        x = next(iter(guessed or plain), "")
        if guessed or not (has_rotation or (present & axis.roles.keys() and "i" not in axis.roles)):
            turn = prefixes.rotation(names, x, wanted.loose_goals)
            axis = dialects.Dialect({}) if turn else axis
            guessed |= turn
        if guessed:
            self.notices.append(
                f"the columns {listed([*guessed], 12)} are read as {','.join(guessed.values())}"
            )
        self.notices += filter(None, (dialect.notice, axis.notice))
        roles |= axis.roles | {split_name(name)[0]: role for name, role in guessed.items()}
        if not present >= set(robot.numbered_names):
            own = {split_name(name)[0]: q for name, q in zip(robot.joint_names, JOINT_NAMES, strict=False)}
            roles = own | roles
        return roles, dialect.roles.keys() if dialect.in_degrees else ()

    def _refuse_other_units(self, left: list[str]) -> None:
        """A column is passed over if its unit is unknown; say so where the pose lacks it."""
        stated = {other[0]: (name, other[1]) for name in left if (other := other_unit(name))}
        roles = {bare: _ROLES.get(split_name(bare)[0]) for bare in stated}
        roles |= {bare: "x" for bare in stated if dialects.position_roles([split_name(bare)[0]])}
        roles |= {bare: role for found in prefixes.positions([*stated]) for bare, role in found.items()}
        has_rotation = any(self.by_role.keys() >= set(form) for form in (*_ROTATIONS, AXIS))
        for bare, role in roles.items():
            if role not in self.by_role and (role in POSITION or (role in RPY and not has_rotation)):
                known = "mm, cm, m or in" if role in POSITION else "rad or deg"
                raise InputError(f"the column {stated[bare][0]} is in {stated[bare][1]}; give it in {known}")

    def _set_units(self, robot: Robot) -> None:
        """A unit that only some columns of a set state holds for all of them."""
        sets: list[Sequence[str]] = [POSITION, RPY, ROTATION_VECTOR]
        lengths = set(POSITION)
        for joints in (JOINT_NAMES, NEAR):
            slides = list(compress(joints, robot.slides))
            sets += [slides, [role for role in joints[: robot.dof] if role not in slides]]
            lengths.update(slides)
        units = {role: split_name(column.name)[1] for role, column in self.by_role.items()}
        for roles in sets:
            stated = {unit: self.by_role[role].name for role in roles if (unit := units.get(role))}
            silent = [role for role in roles if role in units and not units[role]]
            if stated and silent:
                names, given = listed([self.by_role[role].name for role in silent]), [*stated.values()]
                if len({IN_DEGREES.get(unit, unit) for unit in stated}) > 1:
                    raise InputError(f"{listed(given)} differ in unit; state that of {names} too")
                unit = next(iter(stated))
                self.notices.append(f"{unit}, the unit of {given[0]}, is taken for {names} too")
                units |= dict.fromkeys(silent, unit)
        for role, column in self.by_role.items():
            self.by_role[role] = _in_unit(column, role, units[role], role in lengths, robot)

    def _without_rotation(self, left: list[str], unread: Sequence[str], wanted: Wanted) -> None:
        has_axis = AXIS[0] in self.by_role or wanted.axis_is_given
        alike = prefixes.like_a_rotation(left, unread)
        sets = "qx,qy,qz,qw or roll,pitch,yaw or r11 to r33"
        if alike and not has_axis:
            sets += " or axis_x,axis_y,axis_z" * wanted.loose_goals
            if alike[0] in unread:
                sets = "rpy, quat_xyzw or quat_wxyz" + " or axis" * wanted.loose_goals
            place = ",".join(
                role if (name := self.by_role[role].name) == role else f"{role}={name}" for role in POSITION
            )
            alone = f"; or for positions alone give --columns '{place}'" * wanted.loose_goals
            raise InputError(
                f"{listed(alike)} may be a rotation, but cannot be read as one; name it {sets}, "
                f"in the file or as in --columns '{place},NAME={alike[0][:60]},…'{alone}"
            )
        if not wanted.loose_goals:
            raise InputError(f"there is no rotation; add the columns {sets}")
        if alike:
            self.notices.append(f"only the tool's axis counts, and {listed(alike)} are not used")
        elif not has_axis:
            others = f"; {listed([*left, *unread])} are not taken for one" if left or unread else ""
            self.notices.append(
                "there are no columns of a rotation or an axis, so only positions are read" + others
            )

    def require(self, roles: Sequence[str]) -> None:
        if missing := [role for role in roles if role not in self.by_role]:
            raise InputError(f"there is no column {', '.join(missing)}; give all of {','.join(roles)}")

    def _rotation(self) -> tuple[str, ...]:
        whole = [form for form in _ROTATIONS if self.by_role.keys() >= set(form)]
        if len(whole) > 1:
            both = " and as ".join(",".join(form) for form in whole)
            raise InputError(
                f"the rotation is given as {both}; remove or rename all but one set, or pick with --columns"
            )
        if whole:
            return whole[0]
        for form in _ROTATIONS:
            if self.by_role.keys() & set(form):
                self.require(form)
        return ()


def _in_unit(column: Column, role: str, unit: str | None, is_length: bool, robot: Robot) -> Column:
    index, name = column.index, column.name
    is_angle = not is_length and (role in _ANGLES or role in ROTATION_VECTOR)
    if is_angle and (unit is None or unit in IN_DEGREES):
        return column if unit is None else Column(index, name, IN_DEGREES[unit])
    if unit is None or (is_length and unit == robot.length_unit):
        return Column(index, name)
    if is_length and unit in MILLIMETRES and robot.length_unit in MILLIMETRES:
        return Column(index, name, scale=MILLIMETRES[unit] / MILLIMETRES[robot.length_unit])
    wanted = robot.length_unit if is_length else "rad or deg" if is_angle else "no unit"
    raise InputError(f"column {index + 1} ({name}) is in {unit}; give it in {wanted}")
