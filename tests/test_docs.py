"""The docs' examples run and print what is shown, their links hold, and the API reference is whole."""

import dataclasses
import inspect
import re
import subprocess
import sys
from importlib import import_module

import pytest
from phcpack_support import needs_phcpack
from refresh_docs import IMAGES, PAGES, code_of, command_for, pictures_made, pictures_shown
from run_page import examples, fits, updated
from support import ROOT, assert_same_solutions

import sewpoly
from sewpoly.cli.main import COMMANDS, Parser

REFERENCE = ROOT / "docs" / "reference"
PUBLIC = ["sewpoly", "sewpoly.audit", "sewpoly.workspace", "sewpoly.checker", "sewpoly.errors"]
QUICK = ["docs/guide/robots.md"]  # every other page takes seconds


def label(page):
    return page.relative_to(ROOT).as_posix()


def prose(page):
    return re.sub(r"^```.*?^```$", "", page.read_text("utf-8"), flags=re.MULTILINE | re.DOTALL)


def section(page, heading):
    """From a heading to the next of the same level or above."""
    level = heading.index(" ")
    found = re.search(rf"^{re.escape(heading)}\n(.*?)(?=^#{{1,{level}}} |\Z)", prose(page), re.M | re.S)
    assert found, f"{label(page)} has no heading {heading}"
    return found[1]


def marked(page):
    marks = [needs_phcpack] * ("homotopy" in code_of(page).lower())
    return pytest.param(page, id=label(page), marks=marks + [pytest.mark.slow] * (label(page) not in QUICK))


@pytest.mark.parametrize("page", [marked(page) for page in PAGES if code_of(page)])
def test_the_examples_run_and_print_what_is_shown(page, tmp_path):
    done = subprocess.run(command_for(page), cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-4000:] + done.stderr[-2000:]
    assert [name for name in pictures_made(page) if not (tmp_path / name).exists()] == []


def test_stale_output_fails_a_page_until_it_is_updated(tmp_path):
    page = tmp_path / "page.md"
    text = "```sh\nseq 4\n```\n\n```text\n1\n…\n{}\n```\n\n```python\nprint(6 * 7)\n```\n\n```text\n{}\n```\n"
    page.write_text(text.format(5, 41), "utf-8")
    for name, flags, status in ("stale", [], 1), ("update", ["--update"], 0), ("fresh", [], 0):
        (folder := tmp_path / name).mkdir()
        assert subprocess.run([*command_for(page), *flags], cwd=folder).returncode == status
    assert page.read_text("utf-8") == text.format(4, 42)


@pytest.mark.parametrize(
    ("command", "passes"),
    [
        ("false", False),
        ("false  # exit status 1", True),
        ("false  # exit status 3", False),
        ("true  # exit status 1", False),
    ],
)
def test_a_command_must_exit_as_the_page_says(command, passes, tmp_path):
    (page := tmp_path / "page.md").write_text(f"```sh\n{command}\necho\n```\n", "utf-8")
    assert (subprocess.run(command_for(page), cwd=tmp_path).returncode == 0) is passes


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        ("a 1.25\nb\nc", True),
        ("a 1.2…\n…\nc", True),
        ("…\na 1.25\n…\nb\n…", True),
        ("a 1.25\nb", False),
        ("b\nc", False),
        ("a 1.3…\n…", False),
        ("a 1…c", False),
        ("a 1.2.\n…", False),
        ("…\nc\n…\nb\n…", False),
    ],
)
def test_only_an_ellipsis_stands_for_other_output(shown, expected):
    output = "a 1.25\nb  \nc\n"
    assert fits(shown, output) is expected
    assert fits(updated(shown, output), output)


def test_the_readmes_first_command_is_an_example():
    first = next(examples(PAGES[0].read_text("utf-8")))
    assert re.fullmatch(r"sewpoly reach .* && sewpoly solve [^&]*", first.code) and first.shown


@pytest.mark.slow
def test_the_readmes_first_command_needs_no_extra():
    extras = ["matplotlib", "trimesh", "toppra", "pyarrow", "openpyxl", "mujoco", "xacro", "dask", "pandas"]
    program = f"import runpy, sys; sys.modules.update(dict.fromkeys({extras})); "
    program += "runpy.run_module('sewpoly', None, '__main__')"
    for command in next(examples(PAGES[0].read_text("utf-8"))).code.split(" && "):
        arguments = [sys.executable, "-c", program, *command.split()[1:]]
        done = subprocess.run(arguments, cwd=ROOT, capture_output=True, encoding="utf-8")
        assert done.returncode == 0 and "Proved: " in done.stdout, done.stderr


def test_the_guide_is_short():
    assert sum(len(page.read_text("utf-8").split()) for page in ROOT.glob("docs/guide/*.md")) < 4500


def test_each_picture_is_shown_and_made_by_one_page():
    stored = sorted(image.name for image in IMAGES.iterdir())
    assert sorted(name for page in PAGES for name in pictures_made(page)) == stored
    assert sorted({name for page in PAGES for name in pictures_shown(page)}) == stored


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    slugs = [re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in headings]
    return slugs + re.findall(r'<a id="(.*?)">', prose(page))


@pytest.mark.parametrize("page", [*PAGES, ROOT / "systems" / "README.md"], ids=label)
def test_the_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page)):
        name, _, anchor = target.partition("#")
        linked = page.parent / name if name else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), target


@pytest.mark.parametrize("page", PAGES, ids=label)
def test_the_files_that_a_page_names_exist(page):
    named = re.findall(r"`(?:python )?((?:sewpoly|tests|benchmarks|examples|certs)/[\w/.]*)", prose(page))
    assert [name for name in named if "__pycache__" not in name and not (ROOT / name).exists()] == []


def test_the_pages_that_the_code_names_exist():
    sources = [path for folder in ("sewpoly", "benchmarks") for path in (ROOT / folder).rglob("*.py")]
    named = {name for path in sources for name in re.findall(r"docs/[\w/-]+\.md", path.read_text("utf-8"))}
    assert named and [name for name in named if not (ROOT / name).exists()] == []


def test_the_readme_lists_every_page():
    contents = section(PAGES[0], "## Docs")
    assert [label(page) for page in PAGES[1:] if f"({label(page)})" not in contents] == []


def test_the_command_lines_reference_lists_every_command():
    assert sorted(re.findall(r"^\| \[`(\w+)`\]", prose(REFERENCE / "cli.md"), re.M)) == sorted(COMMANDS)


def test_the_reference_has_every_option_and_the_docs_have_no_other():
    options = set()
    for command in COMMANDS:
        import_module(f"sewpoly.cli.commands.{command}").add_arguments(parser := Parser())
        options |= {name for name in parser._option_string_actions if name.startswith("--")}

    def named(pages):
        spans = [span for page in pages for span in re.findall(r"`([^`]+)`", prose(page))]
        ours = [span for span in spans if span.startswith(("-", "sewpoly "))]
        return set(re.findall(r"--[a-z][\w-]*", " ".join(ours)))

    assert options - named(REFERENCE.glob("*.md")) == set()
    assert named(page for page in PAGES if page.name != "performance.md") - options == set()


def test_the_contributors_page_has_every_room():
    rooms = section(ROOT / "docs" / "contributing.md", "## The rooms")
    found = [path for path in (ROOT / "sewpoly").iterdir() if path.name[0] != "_" and path.name != "py.typed"]
    assert [path.name for path in found if f"`{path.name}{'/' * path.is_dir()}`" not in rooms] == []


def public_names(module):
    classes = [(name, value) for name, value in vars(module).items() if inspect.isclass(value)]
    return getattr(module, "__all__", [name for name, kind in classes if kind.__module__ == module.__name__])


def call(function):
    """As the reference writes it: no annotations, and `…` for a default that is a function."""
    signature = inspect.signature(function)
    bare = [parameter.replace(annotation=parameter.empty) for parameter in signature.parameters.values()]
    text = str(inspect.Signature(bare)).replace("'", '"')
    return function.__name__ + re.sub(r"<function .*? at \w+>", "…", text)


@pytest.mark.parametrize("name", PUBLIC)
def test_the_api_reference_has_every_public_name_and_no_other(name):
    module, text = import_module(name), section(REFERENCE / "api.md", f"## `{name}`")
    for public in public_names(module):
        value = getattr(module, public)
        forms = [call(value)] if inspect.isfunction(value) else [public]
        if dataclasses.is_dataclass(value):
            forms.append(call(value))
        assert any(f"`{form}`" in text for form in forms), forms
    tables = "".join(re.findall(r"^\| Name \|.*\n((?:\|.*\n)+)", text, re.MULTILINE))
    listed = set(re.findall(r"^\| `(\w+)", tables, re.MULTILINE))
    assert listed and listed <= set(public_names(module))


@pytest.mark.parametrize(
    ("kind", "page", "heading"),
    [
        (sewpoly.Robot, "api.md", "### Robot"),
        (sewpoly.Budget, "api.md", "### Budget"),
        (sewpoly.Result, "solve.md", "## The result"),
        (sewpoly.Reach, "reach.md", "## The answer"),
    ],
)
def test_the_reference_has_every_member(kind, page, heading):
    members = {*dir(kind), *(field.name for field in dataclasses.fields(kind))}
    first_cells = " ".join(re.findall(r"^\| (.*?) \|", section(REFERENCE / page, heading), re.MULTILINE))
    assert {name for name in members if name[0] != "_"} <= set(re.findall(r"`(\w+)", first_cells))


@pytest.mark.parametrize(
    ("name", "status", "proved"),
    [
        ("sawyer_paper", "complete", 7),
        ("franka_home", "partial", 4),
        ("sia50d_moving_shoulder", "complete", 8),
    ],
)
def test_the_stored_certificates_still_hold(name, status, proved):
    verdict = sewpoly.check(ROOT / "certs" / f"{name}.cert.json")
    assert (verdict.status, sum(verdict.proved)) == (status, proved)


def test_the_papers_certificate_is_of_the_papers_example():
    pose = sewpoly.pose_from_rpy([500, 500, 250], [0, 0, 0])
    solved = sewpoly.solve(sewpoly.load_robot("sawyer_paper"), pose, psi=0)
    assert_same_solutions(sewpoly.check(ROOT / "certs" / "sawyer_paper.cert.json").q, solved.q, 1e-10)
