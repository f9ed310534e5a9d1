"""The cache of compiled code, on a tiny package that borrows `sewpoly.jit`."""

import os
import shutil
import subprocess
import sys

import pytest

import sewpoly.jit

FILES = {
    "__init__.py": "",
    "constant.py": "FACTOR = 2\n",
    "callee.py": (
        "from sewpoly.constant import FACTOR\nfrom sewpoly.jit import inner\n"
        "@inner\ndef scale(x):\n    return FACTOR * x\n"
    ),
    "caller.py": (
        "from sewpoly.callee import scale\nfrom sewpoly.jit import compiled\n"
        "@compiled\ndef run(x):\n    return scale(x) + 1\n"
    ),
}


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "site" / "sewpoly"
    folder.mkdir(parents=True)
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(os.path.dirname(sewpoly.jit.__file__), folder / "jit", ignore=ignore)
    for name in ("errors.py", "threads.py"):
        shutil.copy(os.path.join(os.path.dirname(sewpoly.__file__), name), folder)
    for name, text in FILES.items():
        (folder / name).write_text(text)
    return folder


def finished(package, first="", **variables):
    environment = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA_")}
    home = str(package.parent.parent / "home")
    environment |= variables
    return subprocess.run(
        [sys.executable, "-B", "-c", f"{first}\nfrom sewpoly.caller import run; print(run(10))"],
        cwd=package.parent,
        env=environment | {"HOME": home, "XDG_CACHE_HOME": home, "PYTHONPATH": str(package.parent)},
        capture_output=True,
        text=True,
        check=True,
        timeout=120,
    )


def run(package, **variables):
    """The value at 10, and whether the process said that it was compiling."""
    done = finished(package, **variables)
    return int(done.stdout), "compiling" in done.stderr


def make_unwritable(path):
    """A file in a folder's place stops even the superuser, whom permissions do not."""
    path.write_text("")


def test_the_cache_is_used_until_a_callee_or_its_constant_changes(package):
    assert [run(package), run(package)] == [(21, True), (21, False)]
    (package / "callee.py").write_text(FILES["callee.py"].replace("* x", "* x * x"))
    assert run(package) == (201, True)
    (package / "constant.py").write_text("FACTOR = 3\n")
    assert run(package) == (301, True)


def test_a_read_only_install_caches_in_the_users_folder(package):
    make_unwritable(package / "__pycache__")
    assert [run(package), run(package)] == [(21, True), (21, False)]
    assert list((package.parent.parent / "home").rglob("*.nbc"))


def test_it_runs_with_nowhere_to_cache(package):
    make_unwritable(package / "__pycache__")
    make_unwritable(package.parent.parent / "home")
    assert run(package) == (21, True)


@pytest.mark.slow
def test_an_attribute_named_like_a_global_does_not_defeat_the_cache(package):
    (package / "caller.py").write_text(
        "from collections import namedtuple\nfrom sewpoly.jit import compiled, inner\n"
        "Work, other = namedtuple('Work', 'inner other'), object()\n"
        "@compiled\ndef run(x):\n    return Work(x, 1).inner + Work(x, 1).other\n"
    )
    assert [run(package), run(package)] == [(11, True), (11, False)]


def test_closures_over_different_values_do_not_share_compiled_code(package):
    (package / "caller.py").write_text(
        "from sewpoly.jit import compiled\n"
        "def adder(n):\n    return compiled(lambda x: x + n)\n"
        "def run(x):\n    return adder(1)(x) * adder(2)(x)\n"
    )
    assert run(package)[0] == 11 * 12


def test_an_install_that_has_become_read_only_keeps_its_compiled_code(package):
    assert run(package) == (21, True)
    store = package / "jit" / "store.py"  # the superuser can write anywhere, so take writing away
    store.write_text(store.read_text() + "\nPath.write_bytes = Path.mkdir = None\n")
    assert run(package) == (21, False)


@pytest.mark.slow
def test_a_damaged_entry_is_built_again(package):
    run(package)
    (entry,) = package.rglob("*.nbc")
    whole = entry.read_bytes()
    code = whole.index(b"\x7fELF") + 64 if b"\x7fELF" in whole else len(whole) // 2
    for damaged in (whole[:100], whole[:code] + b"\xff" * 64 + whole[code + 64 :]):
        entry.write_bytes(damaged)
        assert run(package) == (21, True)
    assert run(package) == (21, False)


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        "del numba.core.codegen.JITCodeLibrary",
        "del numba.core.compiler.CompileResult._rebuild",
        "numba.core.compiler.CompileResult._reduce = lambda self, more: None",
        "c = numba.core.compiler\n"
        "c.compile_extra = (lambda old: lambda *given, **named: old(*given, **named))(c.compile_extra)",
    ],
)
def test_it_compiles_plainly_if_numbas_private_names_change(package, change):
    if "JITCodeLibrary" in change:  # numba itself goes on using it, under no name
        change = f"numba.core.registry.cpu_target.target_context; {change}"
    done = finished(package, f"import numba\n{change}")
    assert done.stdout == "21\n" and done.stderr.count("has changed inside") == 1
    assert not list(package.rglob("*.nbc"))


@pytest.mark.slow
def test_numbas_off_switch_is_left_to_other_code(package):
    (package / "caller.py").write_text(
        "import numba, numpy as np\nfrom sewpoly.callee import scale\nfrom sewpoly.jit import compiled\n"
        "@compiled\ndef ours(x):\n    return scale(max(x, len(np.zeros(3)))) + 1\n"
        "def run(x):\n    value = ours(x)\n    assert numba.njit(run) is run\n    return value\n"
    )
    assert [run(package, NUMBA_DISABLE_JIT="1") for _ in range(2)] == [(21, True), (21, False)]


def test_the_test_for_a_writable_folder_tries_once(monkeypatch, tmp_path):
    tries = []

    def refuse(*arguments, **keywords):
        tries.append(arguments)
        raise PermissionError

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(os, "open", refuse)
    assert sewpoly.jit.writable_folder() is None and len(tries) == 1
