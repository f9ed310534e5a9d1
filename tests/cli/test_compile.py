"""After `sewpoly compile`, no command needs any more compiled code."""

import json
import subprocess
import sys

import numpy as np
import pytest
from arms import perturbed

from sewpoly import load_robot, save_robot
from sewpoly.cli.main import main

POSE = "--degrees --position 0.5 0.1 0.4 --rpy 180 0 0"
JOINTS = "--from-joints 0.3 -0.7 0.5 -1.4 0.6 1.1"
COMMANDS = [
    f"solve panda {POSE} --psi 10 --certificate c.json --within-limits --digits 20",
    f"solve panda {POSE} --lock q7=10 --method resultant",
    "solve panda --degrees --position 0.9 0 0.1 --rpy 180 0 0 --psi 170",
    "solve kuka_iiwa14 --degrees --from-joints 0 0 0 -90 0 90 0 --certificate c.json",
    "solve ur5e --degrees --from-joints 0 -90 0 -90 0 0",
    f"solve ur5e {JOINTS} --no-prove",
    f"solve sia50d_shoulder {JOINTS} 0.2 --certificate c.json",
    *(
        f"solve {arm} {JOINTS} 0.2 --no-prove"
        for arm in ("sia5d", "sia50d", "ssrms", "gen3", "baxter", "yumi")
    ),
    *(f"solve {arm} {JOINTS} 0.2 --method search" for arm in ("baxter", "xarm7", "yumi")),
    *(f"solve {arm} --poses poses.csv --psi 0 --no-prove" for arm in ("fr3", "kuka_iiwa14")),
    f"solve calibrated.json {JOINTS} 0.2 --no-prove",
    "solve fr3 --poses poses.csv --psi 0",
    f"reach fr3 {POSE} --certificate c.json",
    "reach ur5e --position 3 0 0 --certificate c.json",
    "plan ur5e --poses poses.csv --certificate c.json",
    f"reach panda {POSE} --scene ball.json --position-tolerance 0.001 --certificate c.json",
    f"reach panda {POSE} --floor -0.1 --near 0 0 0 -90 0 90 0 --step 5",
    "reach ur5e --poses poses.csv --near previous --self-collision",
    "solve ur5e --poses poses.csv --floor -0.1",
    "plan ur5e --poses poses.csv --floor -0.1 --certificate c.json",
    "region ur5e --x 0.5 1.2 --y 0 --z 0.3 --axis 0 0 -1 --resolution 0.3 --certificate c.json",
    "plan fr3 --poses poses.csv",
    "branches fr3 --poses poses.csv --psi 0",
    "path ur5e --poses poses.csv",
    f"sweep rethink_sawyer {POSE}",
    "sweep kuka_iiwa14 --degrees --from-joints 0 0 0 -90 0 90 0",
    "map panda --x 0.4 0.5 2 --y 0 --z 0.4 --rpy 3 0 0 --psi any --workers 1 --output m.parquet",
    "audit panda --random 2 --hard 6 --write-queries q.csv",
    "audit ur5e --pose-only --random 2 --hard 6 --write-queries q.csv",
]

# What a process has built or loaded does not depend on what other tests have left on disk.
SCRIPT = """
import json, sys
from sewpoly.cli.main import main
from sewpoly.jit.store import Store

asked, load = [], Store.load_overload
Store.load_overload = lambda self, *given: asked.append((self._stem, given[0])) or load(self, *given)
assert main(["compile"]) == 0
asked.clear()
statuses = {command: main(command.split()) for command in sys.argv[1:]}
print(json.dumps([statuses, [f"{name}{kinds}"[:300] for name, kinds in asked]]))
"""


@pytest.mark.slow
def test_no_command_asks_for_code_that_compile_did_not_build(tmp_path):
    pytest.importorskip("pyarrow")
    save_robot(perturbed(np.random.default_rng(0), load_robot("sia5d"), 1e-4), tmp_path / "calibrated.json")
    (tmp_path / "poses.csv").write_text("x,y,z,qx,qy,qz,qw\n0.5,0.1,0.4,1,0,0,0\n0.5,0.11,0.4,1,0,0,0\n")
    (tmp_path / "ball.json").write_text('{"obstacles": [{"sphere": 0.05, "position": [0.1, 0, 0.65]}]}')
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT, *COMMANDS], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr[-2000:]
    statuses, asked = json.loads(done.stdout.splitlines()[-1])
    assert [command for command, status in statuses.items() if status not in (0, 3)] == [], done.stderr
    assert asked == []


def test_with_nowhere_to_keep_the_code_it_says_so(tmp_path, monkeypatch, capsys):
    (tmp_path / "file").write_text("")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file"))
    assert main(["compile"]) == 2
    assert "set NUMBA_CACHE_DIR to a writable one" in capsys.readouterr().err
