"""Choosing the chain of joints, its base and its tip in a tree of links."""

from collections.abc import Sequence
from functools import partial

from sewpoly.errors import InputError
from sewpoly.formats.robots.arms import ARM_JOINTS, SHORTEST_LIMB, Arms, is_arm
from sewpoly.formats.robots.hold import Hold
from sewpoly.formats.robots.shapes.source import ShapeSource
from sewpoly.formats.robots.tree import MOST_LISTED, Joint, Link, Reading, is_chain, listed, read_chain
from sewpoly.kinematics.robot import COUNT_WORDS, FEWEST_JOINTS, JOINT_TYPES, MOST_JOINTS
from sewpoly.kinematics.rotations import norm

SAME_PLACE = 1e-4  # metres


def pick_chain(
    links: Sequence[Link],
    base: str | None,
    tip: str | None,
    hold: Hold,
    soft_limits: bool,
    shapes: ShapeSource,
) -> Reading:
    """The chain from `base` to `tip`, with remarks on whatever was chosen for the user."""
    tree = Arms(hold.applied(links))
    start = None if base is None else tree.named(base, "base")
    end = _only_arm(tree, start) if tip is None else tree.named(tip, "tip")
    start = start or tree.default_base(end)
    _require_a_chain(tree, start, end)
    chain = tree.chain(start, end)
    moving_the_base = [joint.name for joint in tree.joints_of(tree.apart(start, end)[0])]
    reading = read_chain(chain, soft_limits, len(moving_the_base))
    reading.base, reading.tip = start, end
    poses, why_not = tree.placed(start, end)
    unplaced = [shape["link"] for shape in shapes.shapes if shape["link"] not in poses]
    shapes.faults += [f"link {link} has a shape, but {why_not[link]}" for link in unplaced]
    reading.place_links(poses)
    reading.fields |= {"shape_source": shapes, "shape_notes": tuple(dict.fromkeys(shapes.notes))}
    root = tree.paths[start][0]
    if moving_the_base:
        reading.fields["root"] = root
        reading.notes.append(f"The base moves with {listed(moving_the_base)}; obstacles are given in {root}.")
    elif carriers := [joint.name for joint in tree.joints(root, start)]:
        reading.notes.append(f"Left out of the chain: {', '.join(carriers)}.")
        reading.fields["left_out"] = tuple(carriers)
    choice = f"Chain from {start} to {end}."
    if tip is None:
        if others := [name for name in tree.rigid_with(end) if name != end]:
            choice += f" The tip was not named; --tip may also be {listed(others)}."
        _remark_on_the_tip(tree, reading, base)
        _remark_on_a_second_tip(tree, reading)
    reading.notes.insert(0, choice)
    if base is None:
        _remark_on_the_base(tree, reading)
    reading.warnings += hold.without_effect(chain)
    return reading


def _ends(tree: Arms, base: str | None) -> list[str]:
    """The wrists of limbs that are long enough, legs and necks left out if there is anything else."""
    wrists = [body for body in tree.wrists if base is None or tree.leads_to(base, body)]
    long = [body for body in wrists if tree.base_for(body, min(ARM_JOINTS))]
    return [body for body in long if not tree.is_leg_or_neck(body)] or long


def _other_ends(tree: Arms, base: str | None) -> list[str]:
    """Where chains end that are not six or seven turning joints: on long limbs, or failing those, on any."""
    if ends := _ends(tree, base):
        return [body for body in ends if is_chain(tree.limb(base, body))]
    ends = [body for body in tree.wrists + tree.palms if base is None or tree.leads_to(base, body)]
    counts = {body: len(tree.limb(base, body)) for body in ends}
    ends = [body for body in ends if counts[body] >= FEWEST_JOINTS]
    ends = [body for body in ends if not tree.is_leg_or_neck(body)] or ends
    return [body for body in ends if counts[body] >= SHORTEST_LIMB] or ends


def _only_arm(tree: Arms, base: str | None) -> str:
    """The tip of the one arm. With none, that of the likeliest, whose refusal will name its joints."""
    bodies = [body for body in tree.members if base is None or tree.leads_to(base, body)]
    ends, joints = _ends(tree, base), partial(tree.limb, base)
    arms = [body for body in ends if is_arm(joints(body))]
    arms = [body for body in arms if base in tree.paths[body]] or arms
    arms = [body for body in arms if _rides_on_held(tree, body)] or arms
    arms = [body for body in arms if len(joints(body)) == 7] or arms or _other_ends(tree, base)
    if len(arms) > 1:
        options = listed([_option(tree, base or tree.default_base(body), body) for body in arms], " or ")
        counts = {COUNT_WORDS.get(len(joints(body))) for body in arms}
        kind = f"{counts.pop()}-joint " if len(counts) == 1 and None not in counts else ""
        raise InputError(f"it has {len(arms)} {kind}chains; choose {options}")
    if arms:
        return tree.default_tip(arms[0])
    ends = ends or [body for body in tree.wrists if body in bodies]
    others = [body for body in bodies if body not in tree.fingers] or bodies
    nearest = min(ends or others, key=lambda body: abs(len(joints(body)) - 7))
    if is_chain(joints(nearest)):
        raise InputError(f"it is not clear where the arm ends; {_choices(tree)}")
    return tree.default_tip(nearest)


def _rides_on_held(tree: Arms, body: str) -> bool:
    return any(tree.links[name].held for name in tree.paths[body])


def _option(tree: Arms, base: str, body: str) -> str:
    tip = tree.default_tip(body)
    bare = f" (without the hand, --tip {body})" if tip != body and not tree.named_tip(body) else ""
    alone = f" (without the waist, --base {mount})" if (mount := tree.without_waist(base, body)) else ""
    return f"--base {base} --tip {tip}{bare}{alone}"


def _choices(tree: Arms) -> str:
    """Options that would work: the real arms if there are any, or else any chain without fingers."""
    arms = [(tree.default_base(body), body) for body in _ends(tree, None)]
    arms = [(base, body) for base, body in arms if is_arm(tree.joints(base, body))]
    bodies = [body for body in tree.members if body not in tree.fingers]
    if not arms:
        for count in ARM_JOINTS:
            arms += [(base, body) for body in bodies if (base := tree.base_for(body, count))]
    if not arms:
        arms = [(tree.default_base(body), body) for body in bodies[::-1] if is_chain(tree.limb(None, body))]
    if not arms:
        return "sewpoly needs a chain of three to eight turning or sliding joints, and finds none here"
    return f"choose {listed([_option(tree, *arm) for arm in arms[: MOST_LISTED + 1]], ' or ')}"


def _hold_options(joints: Sequence[Joint]) -> str:
    return " ".join(
        f"--hold {joint.name}={'VALUE' if joint.kind in (*JOINT_TYPES, 'mimic') else 0}" for joint in joints
    )


def _require_a_chain(tree: Arms, base: str, tip: str) -> None:
    if tree.paths[base][0] != tree.paths[tip][0]:
        raise InputError(f"no joints tie the tip {tip} to the base {base}; {_choices(tree)}")
    joints = tree.joints(base, tip)
    free = [joint for joint in joints if joint.is_free]
    if wrong := [joint for joint in joints if not joint.is_free]:
        fault = listed([f"the {'mimic' if j.leader else j.kind} joint {j.name}" for j in wrong])
    elif not is_chain(joints):
        names = f" ({listed([joint.name for joint in joints])})" if joints else ""
        fault = f"{len(joints)} joint{'' if len(joints) == 1 else 's'}{names}"
        if len(joints) < FEWEST_JOINTS and not tree.fingers.isdisjoint(tree.next_moving[tree.body[tip]]):
            fault += " and a gripper"
        fault += ", not three to eight"
    else:
        return
    fix = _choices(tree)
    spare = wrong + free[:-MOST_JOINTS]
    if len(free) >= FEWEST_JOINTS and len(spare) <= MOST_LISTED and not any(j.leader for j in spare):
        hold = f"fix {'a joint' if len(spare) == 1 else 'joints'}, as with {_hold_options(spare)}"
        fix = f"{fix}; or, to keep these ends, {hold}" if fix.startswith("choose") else hold
    raise InputError(f"the chain from {base} to {tip} has {fault}; {fix}")


def _remark_on_the_tip(tree: Arms, reading: Reading, base: str | None) -> None:
    body = tree.body[reading.tip]
    count, after = len(reading.data["axes"]), tree.next_moving[body]
    if count <= 6 and len(after) == 1 and tree.links[after[0]].joints[0].kind == "revolute":
        reading.notes.append(
            f"{tree.links[after[0]].joints[0].name} is taken as a gripper's, not the arm's; "
            f"--tip {after[0]} would make it joint {count + 1}."
        )
    elif tree.looks_like_a_jaw(body) and reading.data["joint_types"] != ["revolute"] * 6:
        reading.warnings.append(
            f"{tree.links[body].joints[0].name} is taken as joint {count}, but may be a gripper's or a "
            f"tool's; if it is, give --tip {tree.default_tip(tree.body[tree.mount(body)])}."
        )
    if base is None and (others := [tree.default_tip(end) for end in _ends(tree, None) if end != body]):
        reading.warnings.append(
            f"The file has more than one arm, and the one that ends at {reading.tip} is taken; "
            f"--tip may also be {listed(others)}."
        )


def _remark_on_a_second_tip(tree: Arms, reading: Reading) -> None:
    """Of another tool frame: the farthest on, or one whose z axis is the last joint's if the tip's is not."""
    tip, frames, axis = reading.tip, reading.fields["link_frames"], reading.data["axes"][-1]
    poses = {name: frames[name].pose for name in (tip, *tree.other_tips(tip)) if name in frames}
    away = {name: norm(pose[:3, 3] - poses[tip][:3, 3]) for name, pose in poses.items()}
    out = {name: norm(pose[:3, 3]) for name, pose in poses.items()}
    along = {name: abs(pose[:3, 2] @ axis) > 0.999 for name, pose in poses.items()}
    if elsewhere := [name for name in poses if away[name] > SAME_PLACE]:
        other = max(elsewhere, key=out.__getitem__)
        how = f"{1000 * away[other]:.4g} mm {'farther on' if out[other] > out[tip] else 'from it'}"
    elif turned := [name for name in poses if along[name] and not along[tip]]:
        other, how = turned[0], "at the same place, with its z axis along the last joint's"
    else:
        return
    reading.warnings.append(
        f"The tip is taken to be {tip}, but {other} is {how}. For that frame, give --tip {other}; "
        f"to confirm, --tip {tip}."
    )


def _remark_on_the_base(tree: Arms, reading: Reading) -> None:
    base, root = reading.base, tree.paths[reading.base][0]
    carriers = tree.joints(root, base)
    whole = tree.joints(root, reading.tip)
    can_join = is_chain(whole) and all(joint.hard_limits() for joint in whole if joint.kind == "prismatic")
    names = listed([joint.name for joint in carriers])
    bring_in = f"; to let reach and plan move {names} too, give --base {root}" * can_join
    holds = _hold_options(carriers[:MOST_LISTED])
    if carriers and any(tree.links[name].held for name in tree.paths[base]):
        # A joint is held so that poses can be measured from before it.
        raise InputError(
            f"{names} would still move the arm against {root}; add {holds}, or name another --base{bring_in}"
        )
    if mount := tree.without_waist(base, reading.tip):
        reading.warnings.append(
            f"{reading.data['joint_names'][0]} is taken as joint 1, but moves another limb too. "
            f"For the arm's own six joints, give --base {mount}; to confirm, --base {base}."
        )
    if carriers:
        reading.warnings.append(
            f"Poses are measured from {base}, which moves against the file's root, {root}. To measure them "
            f"from the root, give {holds}{bring_in}; to confirm, --base {base}."
        )
