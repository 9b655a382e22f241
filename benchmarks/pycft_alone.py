"""The peer for covers, which `pip install pycft` provides. Arguments: MATRIX SECONDS SEED."""

import sys
from itertools import islice
from pathlib import Path

from pycft import SetCoverSolver


def main(matrix: Path, seconds: float, seed: int) -> None:
    numbers, solver = map(int, matrix.read_text().split()), SetCoverSolver()
    _, columns = islice(numbers, 2)
    for _ in range(columns):
        cost, length = islice(numbers, 2)
        solver.add_set([row - 1 for row in islice(numbers, length)], cost)
    solver.solve(seed=seed, time_limit=seconds, verbose=0)
    print(f"cost {solver.get_cost():.10g}")


if __name__ == "__main__":
    main(Path(sys.argv[1]), float(sys.argv[2]), int(sys.argv[3]))
