"""The wait for one appraisal as a whole process, beside that of another installation.

python benchmarks/startup.py OTHER_ENVIRONMENT/bin/python
"""

import os
import subprocess
import sys
import tempfile
from functools import partial

from harness import best_time, data_folder, print_table, seconds


def appraise(python: str, compiling: bool) -> None:
    command = [python, "-m", "headrace", "appraise", str(data_folder() / "denmark.toml")]
    with tempfile.TemporaryDirectory() as empty:
        cache = {"NUMBA_CACHE_DIR": empty} if compiling else {}
        subprocess.run(command, check=True, capture_output=True, env=os.environ | cache)


def main(other_python: str) -> None:
    rows = []
    for work, compiling, turns, target in (
        ("`headrace appraise denmark.toml`, the whole process", False, 7, "at most 0.5"),
        ("The same on first use, when it compiles the kernel", True, 4, "at most 1"),
    ):
        runs = [partial(appraise, python, compiling) for python in (sys.executable, other_python)]
        in_turns = [
            [best_time(run, repeats=1, warm_up=not (turn or compiling)) for run in runs]
            for turn in range(turns)
        ]
        ours, other = map(min, zip(*in_turns, strict=True))
        ratio = f"{ours / other:.2f} of the time"
        rows.append((work, seconds(ours), f"{seconds(other)}, release 0.1.0", ratio, target))
    print_table(rows)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) == 2 else sys.exit(__doc__))
