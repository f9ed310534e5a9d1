"""The shape of a tree of links: what hangs from what, and which links move as one."""

import difflib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sewpoly.errors import InputError
from sewpoly.formats.robots.tree import MOST_LISTED, Joint, Link, listed
from sewpoly.kinematics.rotations import Array

MOST_LINKS = 10_000
LONGEST_BRANCH = 200


class Branches:
    """A body is a set of links that move as one, and goes by the name of the first of them."""

    def __init__(self, links: Sequence[Link]) -> None:
        if len(links) > MOST_LINKS:
            raise InputError(f"it has more than the limit of {MOST_LINKS} links; keep the arm alone")
        self.links = {link.name: link for link in links}
        self.children: dict[str | None, list[str]] = defaultdict(list)
        for link in links:
            self.children[link.parent].append(link.name)
        self.paths: dict[str, tuple[str, ...]] = {name: (name,) for name in self.children[None]}
        reached = list(self.paths)
        for name in reached:
            if len(self.paths[name]) > LONGEST_BRANCH:
                raise InputError(f"a branch is longer than the limit of {LONGEST_BRANCH} links")
            self.paths |= {child: (*self.paths[name], child) for child in self.children[name]}
            reached += self.children[name]
        if loose := [name for name in self.links if name not in self.paths]:
            raise InputError(f"the joints of {listed(loose)} form a loop; an arm must be an open chain")
        self.body: dict[str, str] = {}
        self.members: dict[str, list[str]] = defaultdict(list)  # by body, parents first
        self.next_moving: dict[str, list[str]] = defaultdict(list)
        for name in reached:
            link = self.links[name]
            self.body[name] = name if link.joints or link.parent is None else self.body[link.parent]
            self.members[self.body[name]].append(name)
            if link.joints and link.parent is not None:
                self.next_moving[self.body[link.parent]].append(name)
        self.length: dict[str, int] = {}  # the most joints from a body's own to the end of a branch
        for name in reversed(self.members):
            rest = max((self.length[after] for after in self.next_moving[name]), default=0)
            self.length[name] = len(self.links[name].joints) + rest

    def named(self, name: str, role: str) -> str:
        if name in self.links:
            return name
        near = difflib.get_close_matches(str(name), self.links, n=MOST_LISTED + 1, cutoff=0)
        raise InputError(f"there is no link {name!r} for the {role}; the nearest names are {listed(near)}")

    def rigid_with(self, name: str) -> list[str]:
        return self.members[self.body[name]]

    def mount(self, body: str) -> str:
        """The link that carries the body's joints."""
        return self.links[body].parent or body

    def bodies_to(self, tip: str) -> list[str]:
        """The moving bodies from the root to `tip`."""
        return [name for name in self.paths[tip] if self.links[name].joints]

    def leads_to(self, base: str, tip: str) -> bool:
        return self.body[base] in self.paths[tip]

    def apart(self, base: str, tip: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The links that lead to `base` alone, and those that lead to `tip` alone."""
        up, down = self.paths[base], self.paths[tip]
        shared = sum(a == b for a, b in zip(up, down, strict=False))
        return up[shared:], down[shared:]

    def joints_of(self, links: Sequence[str]) -> list[Joint]:
        return [joint for name in links for joint in self.links[name].joints]

    def joints(self, base: str, tip: str) -> list[Joint]:
        """In the joint vector's order: the base's branch from the root outwards, then the tip's."""
        return [joint for branch in self.apart(base, tip) for joint in self.joints_of(branch)]

    def chain(self, base: str, tip: str) -> list[Link]:
        """The links after `base` up to `tip`. On the base's own branch, each motion is undone."""
        up, down = self.apart(base, tip)
        back = []
        for link in (self.links[name] for name in reversed(up)):
            if undone := [replace(joint, axis=[-x for x in joint.axis]) for joint in reversed(link.joints)]:
                back.append(Link(link.name, joints=tuple(undone)))
            back.append(replace(link, origin=np.linalg.inv(link.origin).astype(float), joints=()))
        return back + [self.links[name] for name in down]

    def placed(self, base: str, tip: str) -> tuple[dict[str, tuple[int, Array]], dict[str, str]]:
        """Each link's frame of the chain, and its pose in the base with all joints at zero; and for each
        link that has no such frame, the reason.
        """
        up, down = self.apart(base, tip)
        steps = dict.fromkeys(up, -1) | dict.fromkeys(down, 1)
        values = self._at_rest({joint.name for joint in self.joints(base, tip)})
        root = self.paths[base][0]
        found, why_not = {root: (len(self.joints_of(up)), np.eye(4))}, dict[str, str]()
        for link in (self.links[name] for name in self.paths if name != root):  # parents come first
            if link.parent not in found:
                why_not[link.name] = why_not.get(link.parent or "", f"no joint ties it to {root}; add one")
                continue
            frame, pose = found[link.parent]
            pose = pose @ link.origin
            try:
                for joint in link.joints:
                    if (value := values[joint.name]) is None:
                        raise InputError(
                            f"its joint {joint.name} follows a joint of the chain, which shapes cannot; "
                            f"fix it with --hold {joint.name}=VALUE"
                        )
                    pose = pose if value == joint.zero else pose @ joint.motion(value)
                found[link.name] = frame + steps.get(link.name, 0) * len(link.joints), pose
            except InputError as error:
                why_not[link.name] = str(error)
        if base not in found:
            return {}, dict.fromkeys(self.links, why_not[base])
        to_base = np.linalg.inv(found[base][1])
        return {name: (frame, to_base @ pose) for name, (frame, pose) in found.items()}, why_not

    def _at_rest(self, chain: set[str]) -> dict[str, float | None]:
        """Zero for each joint, or what a mimic joint then is; None if it moves with the chain's joints."""
        joints = {joint.name: joint for link in self.links.values() for joint in link.joints}

        def value(joint: Joint, depth: int) -> float | None:
            if joint.leader not in joints or depth > MOST_LISTED:
                return 0.0
            leads = None if joint.leader in chain else value(joints[joint.leader], depth + 1)
            return None if leads is None else float(np.polyval(joint.follows[::-1], leads))

        return {name: value(joint, 0) for name, joint in joints.items()}
