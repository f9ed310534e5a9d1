"""Where the arms are in a tree of links. No format says so: these are rules of thumb, by shape and name."""

import re
from collections.abc import Sequence
from functools import cached_property

from sewpoly.formats.robots.branches import Branches
from sewpoly.formats.robots.tree import Joint

ARM_JOINTS = (7, 6)
SHORTEST_LIMB = 4  # joints; a head or a camera mount has fewer


def _words(pattern: str) -> re.Pattern[str]:
    """Matches whole words of a name such as left_hip2 or LeftHip."""
    return re.compile(rf"(?:(?<![A-Za-z])|(?<=[a-z])(?=[A-Z]))(?i:{pattern})(?![a-z])")


# Usual names of a tool frame, best first.
_TIP_WORDS = ("tool0", "flange", "ee|eef|end_?effector", "attachment", "link_?8", "tcp", "tool|tip", "hand")
_SIX_JOINT_TIP_WORDS = (*_TIP_WORDS[:2], "tool_frame", *_TIP_WORDS[2:])
_ANY_TIP = _words("tool0?|flange|ee|eef|end_?effector|tcp|tip|grasp(ing|target)?|pinch|attachment")
_NOT_A_TIP = re.compile("camera|sensor|optical", re.IGNORECASE)
_FINGER = re.compile(r"finger|fngr|knuckle|thumb|pinky|claw|(?<!fixed_)jaw|mover", re.IGNORECASE)
_GRIPPER = _words("grip(per)?|grasp(er)?|clamp|pinch(er)?|f1x|hand_?(open|close)")
_WRIST = _words("wrist|roll|pitch|yaw|rot(at(e|ion|or))?|twist|spin")
_LEG_OR_NECK = _words("[lr]?(leg|hip|thigh|knee|calf|shin|ankle|foot|toe)|neck|cervical")
_TRUNK = _words("waist|torso|trunk|spine|chest|back|pelvis|mobile|odom|turntable|theta")


def is_arm(joints: Sequence[Joint]) -> bool:
    """Six or seven turning joints, which are preferred to any other chain."""
    return len(joints) in ARM_JOINTS and all(joint.kind == "revolute" for joint in joints)


class Arms(Branches):
    @cached_property
    def fingers(self) -> set[str]:
        """The bodies of grippers and hands."""
        found: set[str] = set()
        for body in self.members:
            if body in found or self._ends_in_a_hand(body):
                found.update(self.next_moving[body])
            else:
                found.update(filter(self._is_named_a_finger, self.next_moving[body]))
        return found

    @cached_property
    def wrists(self) -> list[str]:
        """The bodies at which a limb ends: no finger, and only fingers follow."""
        return [
            body
            for body in self.members
            if self.links[body].joints
            and body not in self.fingers
            and self.fingers.issuperset(self.next_moving[body])
            and not self._is_one_of_several(body)
        ]

    @cached_property
    def palms(self) -> list[str]:
        """The bodies from which only a pair of slides goes on: a gripper, even on a short arm."""

        def is_jaw(body: str) -> bool:
            return self.length[body] == 1 and self.links[body].joints[0].kind == "prismatic"

        bodies = [body for body in self.members if body not in self.fingers and body not in self.wrists]
        forks = [body for body in bodies if len(self.next_moving[body]) > 1]
        return [body for body in forks if all(map(is_jaw, self.next_moving[body]))]

    def is_leg_or_neck(self, body: str) -> bool:
        """By the names of its last joints, since an arm may ride on a torso that has a hip or a knee."""
        last = self.bodies_to(body)[-3:]
        return any(_LEG_OR_NECK.search(f"{name} {self.links[name].joints[0].name}") for name in last)

    def base_for(self, tip: str, count: int) -> str | None:
        """The link from which exactly `count` revolute joints lead to `tip`, if there is one."""
        for name in reversed(self.bodies_to(tip)):
            joints = self.links[name].joints
            count -= len(joints)
            if count < 0 or any(joint.kind != "revolute" for joint in joints):
                return None
            if count == 0:
                return self.mount(name)
        return None

    def carries_limbs(self, link: str) -> bool:
        """Whether more than one limb starts here, as at the shoulders."""
        return sum(self.length[name] >= SHORTEST_LIMB for name in self.next_moving[self.body[link]]) > 1

    def without_waist(self, base: str, tip: str) -> str | None:
        """The six-joint arm's own base, if the seven joints from `base` begin with one that limbs share."""
        mount = self.base_for(tip, 6)
        return mount if mount and len(self.joints(base, tip)) == 7 and self.carries_limbs(mount) else None

    def default_base(self, tip: str) -> str:
        """The root, unless the arm rides on something that moves: then the link that carries joint 1."""
        root = self.paths[tip][0]
        mounts = [mount for count in ARM_JOINTS if (mount := self.base_for(tip, count))]
        if not mounts:  # a shorter arm, perhaps on a floating body
            joints = {body: self.links[body].joints for body in self.bodies_to(tip)}
            loose = [body for body, own in joints.items() if own[-1].kind in ("floating", "planar")]
            return loose[-1] if loose else root
        if is_arm(self.joints(root, tip)):
            return root
        carriers = self.joints(root, mounts[0])
        if carriers[-1].kind != "revolute":
            return root if carriers[-1].kind == "mimic" else mounts[0]
        if shoulders := [mount for mount in mounts if self.carries_limbs(mount)]:
            return shoulders[-1]
        # A bare chain of eight or more revolute joints may as well be an arm with a spindle, or a snake.
        rides = any(joint.kind != "revolute" or _TRUNK.search(joint.name) for joint in carriers)
        before = [root, *self.bodies_to(mounts[0])]
        has_body = any(len(self.next_moving[name]) > 1 or _TRUNK.search(name) for name in before)
        return mounts[0] if rides or has_body else root

    def limb(self, base: str | None, body: str) -> list[Joint]:
        """The joints that lead to `body` from `base`, or else from its default base."""
        return self.joints(base or self.default_base(body), body)

    def default_tip(self, body: str) -> str:
        return self.named_tip(body) or self._palm(body)

    def named_tip(self, body: str) -> str | None:
        """The body's one last frame, or else the frame whose name says that it is the tool's."""
        frames = [name for name in self.members[body] if not _NOT_A_TIP.search(name)] or [body]
        leaves = [name for name in frames if not self.children[name]]
        if len(leaves) == 1 and not self.next_moving[body]:
            return leaves[0]
        for words in _TIP_WORDS if self.base_for(body, 7) else _SIX_JOINT_TIP_WORDS:
            if named := [name for name in frames if re.search(rf"(?i)(?<![a-z])({words})(?![a-z])", name)]:
                return min(named, key=lambda name: (len(self.paths[name]), len(name)))
        return None

    def other_tips(self, tip: str) -> list[str]:
        """The frames fixed to `tip` whose names, too, say that they are a tool's."""
        others = [name for name in self.rigid_with(tip) if name != tip and _ANY_TIP.search(name)]
        return [name for name in others if not _NOT_A_TIP.search(name) and not _FINGER.search(name)]

    def looks_like_a_jaw(self, body: str) -> bool:
        """Whether the body's joint opens a little way from zero, or comes after the flange."""
        link = self.links[body]
        low, high = link.joints[-1].limits or (0.0, 0.0)
        widest = 0.1 if link.joints[-1].kind == "prismatic" else 2
        opens = min(abs(low), abs(high)) < 0.06 and 0 < high - low < widest
        after_flange = any(map(_words("tool0|flange").search, self.rigid_with(self.mount(body))))
        return len(link.joints) == 1 and not self.next_moving[body] and (opens or after_flange)

    def _is_one_of_several(self, body: str) -> bool:
        """A slide with any joint beside it, or a joint with a turning one beside it, may be a finger."""
        slides = self.links[body].joints[-1].kind == "prismatic"
        siblings = self.next_moving[self.body[self.mount(body)]]
        kinds = (self.links[name].joints[0].kind for name in siblings if name != body)
        return any(slides or kind in ("revolute", "mimic") for kind in kinds)

    def _palm(self, body: str) -> str:
        """The link that all the fingers hang from, and on through fixed frames while they do not branch."""
        paths = [self.paths[self.mount(finger)] for finger in self.next_moving[body]]
        if not paths:
            return body
        palm = [names[0] for names in zip(*paths, strict=False) if len(set(names)) == 1][-1]
        while len(after := [name for name in self.children[palm] if self._is_frame_of(body, name)]) == 1:
            palm = after[0]
        return palm

    def _is_frame_of(self, body: str, name: str) -> bool:
        return self.body[name] == body and not _NOT_A_TIP.search(name) and not _FINGER.search(name)

    def _is_named_a_finger(self, body: str) -> bool:
        """A wrist may well turn a link called gripper, so for that word only the joint's name counts."""
        first = self.bodies_to(body)[0]  # a word that this has too belongs to the robot's prefix

        def says(name: str) -> bool:
            joint = self.links[name].joints[0].name
            if _FINGER.search(joint):
                return True
            return bool(_GRIPPER.search(joint) or _FINGER.search(name)) and not _WRIST.search(joint)

        return says(body) and not says(first)

    def _ends_in_a_hand(self, body: str) -> bool:
        """Whether all that follows an arm's last link is a hand, even if names do not say so."""
        after = self.next_moving[body]
        joints = [self.links[name].joints[0] for name in after]
        tied = not {joint.name for joint in joints}.isdisjoint(joint.leader for joint in joints)
        if not after or not (tied or self.base_for(body, 6)):
            return False
        if sum(map(self._is_named_a_finger, after)) > 1:
            return True
        if max(self.length[name] for name in after) >= min(ARM_JOINTS):
            return False  # a torso, with arms
        slides = all(joint.kind == "prismatic" for joint in joints)
        if self.base_for(body, 7):
            return len(after) > 1 or slides
        # Two unrelated joints after a sixth may be joint 7 and a camera mount.
        return len(after) > 2 or (len(after) == 2 and (slides or any(j.leader for j in joints)))
