"""URDF's <collision> elements, and the pairs of links that an SRDF lets touch."""

from collections.abc import Collection
from typing import Any
from xml.etree.ElementTree import Element

from sewpoly.errors import InputError
from sewpoly.formats.robots.shapes.source import Mesh, ShapeSource, shape_on
from sewpoly.formats.robots.tree import listed
from sewpoly.formats.robots.urdf import numbers_in, origin_of
from sewpoly.kinematics.links import Pairs

_KINDS = ("box", "sphere", "cylinder", "capsule", "mesh")


def add_urdf_shapes(robot: Element, source: ShapeSource) -> None:
    version, links = robot.get("version", "1.0").strip(), robot.findall("link")
    for link in links:
        name = link.get("name", "")
        for collision in link.findall("collision"):
            owner = Element("link", name=name)  # messages name it
            owner.extend(collision.findall("origin"))
            for element in collision.findall("geometry/*"):
                owner.append(Element(element.tag.removeprefix("drake:"), element.attrib))
            try:
                kind, size = _geometry(owner)
                pose, doubts = origin_of(owner, version)
            except InputError as error:
                source.faults.append(str(error))
                continue
            source.notes += doubts
            if size is not None:
                source.shapes.append(shape_on(name, kind, size, pose))
    drawn = [link for link in links if link.find("visual") is not None]
    source.note_bare(link.get("name", "") for link in drawn if link.find("collision") is None)


def _geometry(link: Element) -> tuple[str, Any]:
    """The kind and its written size, which is None for a placeholder of no size at all."""
    tags = [element.tag for element in link if element.tag != "origin"]
    if len(tags) != 1 or (kind := tags[0]) not in _KINDS:
        found = " and ".join(f"<{tag}>" for tag in tags[:3]) or "no geometry"
        raise InputError(
            f"a collision of link {link.get('name')} has {found}; give one of {', '.join(_KINDS)}"
        )
    element = link[-1]
    keys = {"mesh": ["filename"], "box": ["size"], "sphere": ["radius"]}.get(kind, ["radius", "length"])
    if missing := [key for key in keys if not element.get(key)]:
        raise InputError(f"the {kind} of link {link.get('name')} has no {missing[0]}; give it one")
    if kind == "mesh":
        return kind, Mesh(element.attrib["filename"].strip(), tuple(numbers_in(link, kind, "scale", "1 1 1")))
    sizes = [x for key in keys for x in numbers_in(link, kind, key, "0 0 0" if kind == "box" else "0")]
    if not any(sizes):
        return kind, None
    return kind, {"box": sizes, "sphere": sizes[0]}.get(kind, dict(zip(keys, sizes, strict=False)))


def srdf_pairs(srdf: Element, links: Collection[str]) -> tuple[Pairs, list[str]]:
    """The pairs whose collisions are disabled, and warnings."""
    if srdf.tag != "robot" or srdf.find("link") is not None:
        raise InputError("it is no SRDF, which has <disable_collisions> elements under <robot>, and no links")

    def named(tag: str, *keys: str) -> list[tuple[str, ...]]:
        found = [tuple(element.get(key, "") for key in keys) for element in srdf.findall(tag)]
        if not all(map(all, found)):
            raise InputError(f"a <{tag}> lacks {' or '.join(keys)}; add it")
        return found

    exempt = list(dict.fromkeys(named("disable_default_collisions", "link")))
    disabled = named("disable_collisions", "link1", "link2")
    enabled = set(map(frozenset, named("enable_collisions", "link1", "link2")))
    names = dict.fromkeys(name for entry in (*exempt, *disabled) for name in entry)
    unknown = [name for name in names if name not in links]
    if len(unknown) == len(names) > 0:
        raise InputError(f"it names only links that the arm lacks, {listed(unknown)}; is it the right file?")
    by_default = [(link, other) for (link,) in exempt if link in links for other in links]
    pairs = [pair for pair in by_default if frozenset(pair) not in enabled] + disabled
    known = {frozenset((a, b)): (a, b) for a, b in pairs if a != b and a in links and b in links}
    doubts = [f"The SRDF names links that the arm lacks: {listed(unknown)}."] if unknown else []
    return tuple(known.values()), doubts
