"""MJCF, compiled by MuJoCo. It is handed a skeleton without assets, so it opens no file itself."""

import os
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from sewpoly.errors import InputError, prefixed
from sewpoly.extras import require
from sewpoly.formats.robots.branches import MOST_LINKS
from sewpoly.formats.robots.safe_xml import DEEPEST_XML, LARGEST_XML, parse_xml
from sewpoly.formats.robots.shapes.mjcf import add_mjcf_shapes, stand_in_for_meshes
from sewpoly.formats.robots.shapes.source import Mesh, ShapeSource
from sewpoly.formats.robots.tree import Joint, Link, listed, transform
from sewpoly.formats.text import read_text
from sewpoly.kinematics.inputs import numbers
from sewpoly.kinematics.links import Pairs

MOST_FILES = 200
SAME_RANGE = 1e-3  # files round a joint's range and its servo's differently

_POSE = ("name", "class", "childclass", "pos", "quat", "axisangle", "xyaxes", "zaxis", "euler")
_BODIES = ("worldbody", "body", "frame", "replicate")
_IN_BODY = ("body", "frame", "joint", "freejoint", "site", "attach", "replicate")
_ACTUATORS = ("general", "position", "motor", "velocity")
_CONTROL = ("ctrllimited", "ctrlrange", "inheritrange", "gear")
_GAINS = ("kp", "gaintype", "gainprm", "biastype", "biasprm")
# The children that bear on kinematics, by parent.
_CHILDREN: dict[str, tuple[str, ...]] = {
    "mujoco": ("compiler", "default", "asset", "worldbody", "equality"),
    "default": ("default", "joint", "site", "equality"),
    "asset": ("model",),
    "equality": ("joint",),
    **dict.fromkeys(_BODIES, _IN_BODY),
}
# And those that are only warned of.
_CONSTRAINTS: dict[str, tuple[str, ...]] = {
    "mujoco": (*_CHILDREN["mujoco"], "tendon", "actuator"),
    "default": (*_CHILDREN["default"], "tendon", *_ACTUATORS),
    "actuator": _ACTUATORS,
    "equality": ("joint", "connect", "weld", "tendon"),
    "tendon": ("fixed", "spatial"),
    "fixed": ("joint",),
    "spatial": ("site", "pulley"),
}
# And those that bear on collisions.
_GEOMS: dict[str, tuple[str, ...]] = {
    "mujoco": (*_CHILDREN["mujoco"], "contact"),
    "default": (*_CHILDREN["default"], "geom", "mesh"),
    "asset": ("model", "mesh"),
    "contact": ("exclude", "pair"),
    **dict.fromkeys(_BODIES, (*_IN_BODY, "geom", "composite", "flexcomp")),
}
# Where only some attributes do; the rest may name assets.
_ATTRIBUTES = {
    "compiler": ("angle", "eulerseq", "coordinate", "autolimits", "meshdir", "assetdir", "strippath"),
    "geom": (*_POSE, "fromto", "type", "size", "contype", "conaffinity", "mesh"),
    "pair": ("geom1", "geom2"),
    "body": (*_POSE, "mocap"),
    "site": (*_POSE, "fromto", "type", "size", "site"),
    "tendon": ("class", "limited", "range", "tendon1", "tendon2", "active"),
    **dict.fromkeys(("fixed", "spatial"), ("name", "class", "limited", "range")),
    **dict.fromkeys(_ACTUATORS, ("class", "joint", "dyntype", *_CONTROL, *_GAINS)),
}
_NUMERIC = (*_POSE[3:], "fromto", "axis", "range", "ref")
_NAN = re.compile("nan", re.IGNORECASE)  # MuJoCo only warns of it
_KINDS = ("floating", "ball", "prismatic", "revolute")  # in the order of mjtJoint


def mjcf_links(root: Element, path: Path) -> list[Link]:
    mujoco = require("mujoco", "mjcf", "reading MJCF")
    doubts: tuple[str, ...] = ()
    try:
        model = _compiled(mujoco, _Skeleton(_CHILDREN | _CONSTRAINTS), root, path)
    except InputError:  # a constraint may name a cable or some other part that the skeleton lacks
        model = _compiled(mujoco, _Skeleton(_CHILDREN), root, path)
        doubts = (
            "The file's tendons, loops and servos could not be read; any that bind the arm are not used.",
        )
    if not model.njnt:
        raise InputError("it defines no joints; if another file includes this one, load that file")
    joints = _joints(mujoco, model)
    names = _body_names(model)
    links = [Link(names[0])]
    for i in range(1, model.nbody):
        first = model.body_jntadr[i]
        own = tuple(joints[first : first + model.body_jntnum[i]])
        origin = _origin(mujoco, model.body(i), names[i])
        links.append(Link(names[i], names[model.body_parentid[i]], origin, own, warnings=doubts))
    for site in map(model.site, range(model.nsite)):
        if site.name:
            name = f"site:{site.name}" if site.name in names else site.name
            links.append(Link(name, names[site.bodyid[0]], _origin(mujoco, site, name)))
    return links


def mjcf_shapes(root: Element, path: Path, source: ShapeSource) -> Pairs | None:
    """Add the geoms to `source`, or else what is wrong with them. Returns the bodies that may touch."""
    mujoco, skeleton = require("mujoco", "mjcf", "reading MJCF"), _Skeleton(_CHILDREN | _GEOMS)
    try:
        model = _compiled(mujoco, skeleton, root, path)
        return add_mjcf_shapes(mujoco, model, _body_names(model), skeleton.meshes, source)
    except InputError as error:
        source.faults.append(str(error))
        return None


def _body_names(model: Any) -> list[str]:
    return [model.body(i).name or f"body#{i}" for i in range(model.nbody)]


def _compiled(mujoco: Any, skeleton: "_Skeleton", root: Element, path: Path) -> Any:
    text, _ = skeleton.model(root, path, 0)
    handler = mujoco.get_mju_user_warning()
    try:
        # Its warnings concern the made-up masses, and would leave a log file in the working folder.
        mujoco.set_mju_user_warning(lambda message: None)
        return mujoco.MjModel.from_xml_string(text, skeleton.attached)
    except (ValueError, mujoco.FatalError) as error:
        cause = " ".join(str(error).split()).partition(", line ")[0]  # the lines are the skeleton's
        raise InputError(f"MuJoCo could not read it: {cause[:400]}") from None
    finally:
        mujoco.set_mju_user_warning(handler)


def _origin(mujoco: Any, frame: Any, name: str) -> Any:
    turn = np.empty(9)
    mujoco.mju_quat2Mat(turn, numbers(frame.quat, (4,), f"the orientation of {name}"))
    return transform(turn.reshape(3, 3), numbers(frame.pos, (3,), f"the position of {name}"))


def _joints(mujoco: Any, model: Any) -> list[Joint]:
    joints = [_joint(model, index) for index in range(model.njnt)]
    for i in np.flatnonzero((model.eq_type == mujoco.mjtEq.mjEQ_JOINT) & (model.eq_active0 != 0)):
        index, other = model.eq_obj1id[i], model.eq_obj2id[i]
        joint = replace(joints[index], kind=joints[index].kind.replace("revolute", "mimic"))
        if other >= 0:  # the polynomial relates the two joints' travels from their ref
            tie = np.poly1d(model.eq_data[i, 4::-1])(np.poly1d([1.0, -joints[other].zero])) + joint.zero
            joint = replace(joint, leader=joints[other].name, follows=tuple(tie.coeffs[::-1].tolist()))
        elif joint.kind == "prismatic":
            joint = replace(joint, warnings=(f"An equality holds {joint.name} still; that is not used.",))
        joints[index] = joint
    doubts = []  # each with its joint's index
    for what, tied in _constraints(mujoco, model):
        names = listed([joints[index].name for index in tied])
        doubts += [(index, f"{what} {'ties' if len(tied) > 1 else 'restricts'} {names}") for index in tied]
    for index, low, high in _servo_ranges(mujoco, model):
        own = joints[index].limits or (-np.inf, np.inf)
        if low > own[0] + SAME_RANGE or high < own[1] - SAME_RANGE:
            doubts.append((index, f"The servo of {joints[index].name} keeps it from {low:.6g} to {high:.6g}"))
    for index, doubt in doubts:
        joint = joints[index]
        joints[index] = replace(joint, warnings=(*joint.warnings, f"{doubt}; that is not used."))
    return joints


def _servo_ranges(mujoco: Any, model: Any) -> Iterator[tuple[int, float, float]]:
    """Each joint with a position servo, and the positions that the servo's ctrlrange can command."""
    for servo in map(model.actuator, range(model.nu)):
        stiffness = -servo.biasprm[1] * servo.gear[0]
        is_spring = servo.biastype[0] == mujoco.mjtBias.mjBIAS_AFFINE and stiffness != 0
        if is_spring and servo.ctrllimited[0] and servo.dyntype[0] != mujoco.mjtDyn.mjDYN_INTEGRATOR:
            low, high = sorted((servo.gainprm[0] * servo.ctrlrange + servo.biasprm[0]) / stiffness)
            yield int(servo.trnid[0]), low, high


def _joint(model: Any, index: int) -> Joint:
    joint = model.joint(index)
    name = joint.name or f"joint#{index}"
    return Joint(
        name,
        _KINDS[joint.type[0]],
        joint.axis.tolist(),
        joint.pos.tolist(),
        zero=float(numbers(joint.qpos0[0], (), f"the ref of joint {name}")),
        limits=tuple(joint.range.tolist()) if joint.limited[0] else None,
    )


def _constraints(mujoco: Any, model: Any) -> Iterator[tuple[str, list[int]]]:
    """The tendons and closed loops, each with the joints whose motion it bears on."""
    active = np.flatnonzero(model.eq_active0).tolist()
    ends = {i: [end for end in (model.eq_obj1id[i], model.eq_obj2id[i]) if end >= 0] for i in active}
    bound = {end for i in active if model.eq_type[i] == mujoco.mjtEq.mjEQ_TENDON for end in ends[i]}
    for i in range(model.ntendon):
        wraps = slice(model.tendon_adr[i], model.tendon_adr[i] + model.tendon_num[i])
        parts, restricts = model.wrap_objid[wraps].tolist(), model.tendon_limited[i] or i in bound
        what = f"The tendon {model.tendon(i).name or f'#{i}'}"
        if model.wrap_type[wraps.start] != mujoco.mjtWrap.mjWRAP_JOINT:
            if restricts:
                yield what, _joints_between(model, model.site_bodyid[[site for site in parts if site >= 0]])
        elif restricts or len(parts) > 1:
            yield what, parts
    for i in active:
        if model.eq_type[i] in (int(mujoco.mjtEq.mjEQ_CONNECT), int(mujoco.mjtEq.mjEQ_WELD)):
            on_sites = model.eq_objtype[i] == mujoco.mjtObj.mjOBJ_SITE
            bodies = model.site_bodyid[ends[i]] if on_sites else ends[i]
            if (model.body_mocapid[bodies] < 0).all():  # a weld to a mocap body only drags the arm about
                yield f"The equality {model.equality(i).name or f'#{i}'}", _joints_between(model, bodies)


def _joints_between(model: Any, bodies: Any) -> list[int]:
    def ancestors(body: int) -> Iterator[int]:
        while body > 0:
            yield body
            body = model.body_parentid[body]

    lines = [set(ancestors(body)) for body in bodies]
    moving = set.union(*lines) - set.intersection(*lines)
    return [index for index, body in enumerate(model.jnt_bodyid) if body in moving]


class _Skeleton:
    """Copies a model with only these `children`, with includes written out and attached models in memory."""

    def __init__(self, children: dict[str, tuple[str, ...]]) -> None:
        self.children = children
        self.attached: dict[str, bytes] = {}
        self.meshes: list[Mesh] = []
        self.files = self.size = 0

    def model(self, root: Element, path: Path, depth: int) -> tuple[str, int]:
        """The skeleton's XML, and how many frames it compiles to at most."""
        copy = Element("mujoco", {"model": root.get("model", path.stem)})
        self._copy(root, copy, [path.parent], depth)
        stand_in_for_meshes(copy, path.parent, self.meshes)
        for compiler in copy.findall("compiler"):  # attached models are in memory, not in a folder
            compiler.attrib = {k: v for k, v in compiler.items() if k not in ("meshdir", "assetdir")}
        # Moving bodies must weigh something.
        SubElement(copy, "compiler", inertiafromgeom="false", boundmass="1", boundinertia="1")
        sizes = [self._attach(asset, depth) for asset in copy.findall("asset/model")]
        frames = sum(_frames(world, max(sizes, default=0)) for world in copy.findall("worldbody"))
        if frames > MOST_LINKS:
            raise InputError(f"it has more than the limit of {MOST_LINKS} bodies, joints and sites")
        return tostring(copy, encoding="unicode"), frames

    def _attach(self, asset: Element, depth: int) -> int:
        path = Path(asset.get("file", ""))
        text, frames = self.model(self._read(path), path, depth + 2)
        asset.set("file", f"attached-{len(self.attached)}.xml")
        self.attached[asset.attrib["file"]] = text.encode()
        return frames

    def _copy(self, source: Element, copy: Element, folders: list[Path], depth: int) -> None:
        if depth > DEEPEST_XML:
            raise InputError(f"it nests deeper than the limit of {DEEPEST_XML}; does a file include itself?")
        for child in source:
            if child.tag == "include":
                path = _locate(child, folders)
                self._copy(self._read(path), copy, [folders[0], path.parent], depth + 1)
            elif copy.tag == "actuator" and "joint" not in child.attrib:
                continue  # it drives a tendon, a site or a body
            elif child.tag in self.children.get(copy.tag, ()):
                kept = _ATTRIBUTES.get(child.tag, child.attrib)
                element = SubElement(copy, child.tag, {k: v for k, v in child.items() if k in kept})
                if any(_NAN.search(v) for k, v in element.items() if k in _NUMERIC):
                    raise InputError(
                        f"the {child.tag} {child.get('name', '')!r} holds NaN; give finite numbers"
                    )
                if child.tag == "site" and element.get("type") == "mesh":
                    element.set("type", "sphere")  # its mesh is left out, and does not move it
                if child.tag in ("composite", "flexcomp"):
                    raise InputError(f"it has a <{child.tag}>, whose shape is not rigid; remove it")
                if child.tag == "mesh":
                    element.set("beside", str(folders[-1]))
                if child.tag == "model":
                    element.set("file", str(_locate(child, folders)))
                self._copy(child, element, folders, depth + 1)

    def _read(self, path: Path) -> Element:
        text = read_text(os.path.abspath(path), LARGEST_XML, "the included file")
        self.files += 1
        self.size += len(text)
        if self.files > MOST_FILES or self.size > LARGEST_XML:
            limit = f"{MOST_FILES} files or {LARGEST_XML / 1e6:g} MB"
            raise InputError(f"its includes pass the limit of {limit}; does a file include itself?")
        with prefixed(f"in the included file {path}: "):
            return parse_xml(text)


def _locate(element: Element, folders: list[Path]) -> Path:
    """A file beside the main model or, failing that, beside the file that names it."""
    places = [folder / element.get("file", "") for folder in folders]
    return next(filter(os.path.exists, places), places[0])


def _frames(element: Element, attached: int) -> int:
    count = element.get("count", "1").strip() if element.tag == "replicate" else "1"
    if not count.isdecimal() or len(count) > 9:
        raise InputError(f"<replicate> has the count {count[:20]!r}; give a small whole number")
    own = attached if element.tag == "attach" else 1
    return int(count) * (own + sum(_frames(child, attached) for child in element))
