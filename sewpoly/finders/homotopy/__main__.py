"""`python -m sewpoly.finders.homotopy` remakes the start systems that are shipped for the built-in arms."""

from sewpoly.finders.homotopy.equations import Equations
from sewpoly.finders.homotopy.monodromy import make_start
from sewpoly.finders.homotopy.starts import SHIPPED, built_in_equations, file_name, write_start


def _remake(equations: Equations) -> None:
    start = make_start(equations, lambda count: None)
    write_start(SHIPPED / file_name(equations), equations, start)
    print(f"{equations.robot.name}: {len(start.roots)} roots{'' if start.settled else ', and signs of more'}")


if __name__ == "__main__":
    wanted = built_in_equations()
    for each in wanted.values():
        _remake(each)
    for path in SHIPPED.glob("*.json"):
        if path.name not in wanted:
            path.unlink()
