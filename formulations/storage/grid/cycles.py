"""The best cycle of a short series: its level and the mode of its units, chosen together.

Give each state at the end any value f, and let g be the values at the start that follow. No cycle
through a state earns more than its g - f. Each lap takes f from the g of the lap before, which
lowers that ceiling. It is run from the most promising state, and the state in which it ends is
tried as both ends of a cycle.
"""

from collections.abc import Callable
from dataclasses import replace
from math import inf, nan

import numpy as np

from headrace.formulations.storage.grid.moves import start_cost
from headrace.formulations.storage.grid.programme import Programme, Trajectory

# The most laps. After the first few, only every third tries a cycle.
LAPS = 24


def best_cycle(programme: Programme, close: Callable[[Trajectory], bool]) -> Trajectory:
    """The best cycle found before one is `close`. It is `promised` the highest ceiling."""
    grid, tried = programme.grid, set()
    lap, within = programme.run(0.0, 0, nan), slice(grid["cells"] + 1)
    best, ceilings = replace(lap, earned=-inf), lap.opening[:, within]
    for turn in range(LAPS):
        row, node = np.unravel_index(ceilings.argmax(), ceilings.shape)
        level = min(node * grid["cell"], grid["capacity"])
        closing = lap.opening - lap.opening[:, within].max()
        lap = programme.run(level, int(row), nan, closing=closing)
        ceilings = np.minimum(ceilings, (lap.opening - closing)[:, within])
        if lap.earned > -inf and (turn < 3 or turn % 3 == 0):
            state = lap.moves[3, -1], int(lap.moves[0, -1]) % len(ceilings)
            if state not in tried:
                tried.add(state)
                best = max(best, _cycle(programme, *state), key=lambda run: run.earned)
        best = replace(best, promised=float(ceilings.max()))
        if close(best):
            break
    return best


def _cycle(programme: Programme, level: float, mode: int) -> Trajectory:
    """The first step's starts are counted from the last step, which need not be in `mode`."""
    run, modes = programme.run(level, mode, level, mode), programme.modes
    if run.earned == -inf:
        return run
    first, last = run.moves[0, [0, -1]].astype(np.intp)
    saved = start_cost(modes, mode, first) - start_cost(modes, last, first)
    return replace(run, earned=run.earned + saved)
