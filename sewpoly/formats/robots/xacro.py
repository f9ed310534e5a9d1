"""xacro, expanded by the xacro library without ROS. It evaluates expressions: for trusted files only."""

import filecmp
import os
import re
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

from sewpoly.errors import InputError, prefixed
from sewpoly.extras import require
from sewpoly.files import PathLike
from sewpoly.formats.robots.packages import MISSING_PACKAGE, find_package, sourced_package
from sewpoly.formats.robots.safe_xml import DEEPEST_XML, LARGEST_XML, parse_xml, without_prolog
from sewpoly.formats.robots.tree import listed
from sewpoly.formats.text import read_text

MOST_STEPS = 30_000
MOST_INCLUDES = 1_000

_LOCK = threading.Lock()  # the library keeps its state in module globals


class Expanded(NamedTuple):
    root: Element
    hint: str  # to end a message with, if the result holds no arm: the arguments that were not given
    warnings: list[str]


def expand_xacro(
    text: str, path: Path, packages: Mapping[str, PathLike], arguments: Mapping[str, Any]
) -> Expanded:
    """The URDF that the xacro `text`, read from `path`, stands for."""
    xacro = require("xacro", "xacro", "reading xacro")
    substitution = import_module("xacro.substitution_args")
    run = _Expansion(xacro, Path(os.path.abspath(path)), packages)
    values = _Arguments({key: str(value) for key, value in arguments.items()})
    hooks: list[tuple[dict[str, Any], dict[str, Any]]] = [
        (vars(xacro), {"parse": run.parse, "eval_all": run.eval_all, "eval_text": run.eval_text}),
        (vars(xacro), {"verbosity": 0, "all_includes": []}),
        (vars(substitution), {"_eval_find": run.find}),
        (substitution._eval_dict, {"find": run.find}),
    ]
    with _LOCK, ExitStack() as undo:
        for namespace, changes in hooks:
            undo.callback(namespace.update, {key: namespace[key] for key in changes})
            namespace.update(changes)
        try:
            xacro.init_stacks(str(run.path))
            document = run.parse(text)
            xacro.process_doc(document, mappings=values)
            expanded, included = document.toxml(), list(xacro.all_includes)
        except InputError:
            raise
        except Exception as error:  # an expression in the file can raise anything
            raise InputError(_explain(error, values)) from None
    if unused := [name for name in arguments if name not in values.asked]:
        known = f"its arguments are {', '.join(sorted(values.asked))}" if values.asked else "it takes none"
        raise InputError(f"it has no argument {unused[0]}; {known}")
    return Expanded(parse_xml(expanded), values.hint(), list(run.overlooked(included)))


class _Arguments(dict[str, str]):
    """Remembers the names that the file asks for, since a misspelt argument would load another arm."""

    def __init__(self, values: dict[str, str]) -> None:
        super().__init__(values)
        self.asked: set[str] = set()
        self.given = set(values)

    def defaults_in(self, text: str) -> list[str]:
        """The arguments that were not given, and whose default stands as a word in `text`."""
        words = set(re.findall(r"[^\W_]+", text)) | set(re.findall(r"[\w-]+", text))
        return [name for name, value in self.items() if name not in self.given and value in words]

    def hint(self, message: str = "") -> str:
        """Vendors force a choice of model with a default that is empty, or that names no model."""
        left = {name: value for name, value in self.items() if name not in self.given}
        likely = self.defaults_in(message) or sorted(left, key=lambda name: bool(left[name]))
        if not likely:
            return ""
        defaults = listed([f"{name}={left[name][:40]!r}" for name in likely])
        name = likely[0] if len(likely) == 1 else "NAME"
        return f"; it may need --xacro-arg {name}=VALUE in place of the default {defaults}"

    def __contains__(self, name: Any) -> bool:
        self.asked.add(name)
        return super().__contains__(name)

    def __getitem__(self, name: str) -> str:
        self.asked.add(name)
        return super().__getitem__(name)


def _explain(error: Exception, values: _Arguments) -> str:
    message = " ".join(str(error).split())
    if missing := MISSING_PACKAGE.search(message):
        name = missing[1]
        needs, option = f"it needs the package {name}", f"--package {name}=FOLDER"
        if not values.defaults_in(name):
            return f"{needs}, which is in no folder around it; give {option}"
        message = f"{needs} ({option})"
    for name in sorted(values.given):
        if not os.path.isabs(value := values[name]) and os.path.isfile(value) and value in message:
            return (
                f"xacro looks for {value} beside the file that reads it, not in the working folder; "
                f"give its absolute path: --xacro-arg {name}={os.path.abspath(value)}"
            )
    if unset := re.search(r"Undefined substitution argument (\S+)", message):
        return f"its argument {unset[1]} has no default; give --xacro-arg {unset[1]}=VALUE"
    if re.match(r"unknown macro|name '.*' is not defined", message):
        message += "; if another file includes this one, load that file"
    return f"xacro could not expand it: {message[:400]}{values.hint(message)}"


class _Expansion:
    """Stand-ins for the library's file reading and package look-up, and bounds on its recursion."""

    def __init__(self, xacro: Any, path: Path, packages: Mapping[str, PathLike]) -> None:
        self.xacro, self.path, self.given = xacro, path, set(packages)
        self.folders = {name: os.path.abspath(folder) for name, folder in packages.items()}
        self._parse, self._eval_all, self._eval_text = xacro.parse, xacro.eval_all, xacro.eval_text
        self.steps = self.depth = self.includes = self.size = 0

    def parse(self, text: str | None, filename: str = "") -> Any:
        if text is None:
            try:
                os.stat(filename)
            except OSError as error:  # in the library's own form, which optional includes rely on
                self.xacro.filestack.pop()
                raise self.xacro.XacroException("cannot include a file:", exc=error) from None
            self.includes += 1
            if self.includes > MOST_INCLUDES:
                raise InputError(f"it includes more than the limit of {MOST_INCLUDES} files")
            text = read_text(filename, LARGEST_XML, "the included file")
            with prefixed(f"in the included file {filename}: "):
                parse_xml(text)
        document = self._parse(without_prolog(text))
        for argument in document.getElementsByTagName("xacro:arg"):
            if not argument.hasAttribute("default"):  # the library refuses it without naming it
                argument.parentNode.removeChild(argument)
        return document

    def eval_all(self, *arguments: Any) -> Any:
        self.steps += 1
        self.depth += 1
        if self.depth > DEEPEST_XML:
            raise InputError(
                f"it nests deeper than the limit of {DEEPEST_XML}; does a macro or file use itself?"
            )
        if self.steps > MOST_STEPS:
            raise InputError(f"it expands to more than the limit of {MOST_STEPS} elements")
        try:
            return self._eval_all(*arguments)
        finally:
            self.depth -= 1

    def eval_text(self, *arguments: Any) -> Any:
        value = self._eval_text(*arguments)
        self.size += len(value) if isinstance(value, str) else 0
        if self.size > LARGEST_XML:
            raise InputError(f"it expands to more than the limit of {LARGEST_XML / 1e6:g} MB")
        return value

    def find(self, package: str) -> str:
        """The package's folder. One that is missing matters only if a file in it is read: meshes are not."""
        if package not in self.folders:
            self.folders[package] = str(find_package(package, self.path) or f"/missing-package/{package}")
        return self.folders[package]

    def overlooked(self, included: Iterable[str]) -> Iterator[str]:
        """Warnings of files that were read from a package's sources, and that ROS would find changed."""
        files = [Path(os.path.normpath(name)) for name in included]
        for package, folder in self.folders.items():
            if package in self.given or (sourced := sourced_package(package)) is None:
                continue
            for file in (file for file in files if file.is_relative_to(folder) and file.is_file()):
                if (other := sourced / file.relative_to(folder)).is_file() and not filecmp.cmp(file, other):
                    yield (
                        f"{file} is used, but AMENT_PREFIX_PATH has another version; "
                        f"for that one, give --package {package}={sourced}."
                    )
                    break
