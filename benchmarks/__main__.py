"""Run the named benchmarks, or all of them."""

import os
import platform
import subprocess
import sys
from pathlib import Path

NAMES = sorted(
    path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py")
)
_ONE = """
import benchmarks.bench_{name} as module
print("\\n## {name}:", module.__doc__.splitlines()[0])
module.main()
"""


def main() -> None:
    chosen = sys.argv[1:] or NAMES
    if unknown := set(chosen) - set(NAMES):
        sys.exit(f"No benchmark {', '.join(unknown)}. Choose from {', '.join(NAMES)}.")
    machine = f"{os.cpu_count()} cores, {platform.machine()}"
    print(f"{machine}, Python {platform.python_version()}", flush=True)
    for name in chosen:
        # A process starts with its parent's peak of memory, so no benchmark may run in this one.
        subprocess.run([sys.executable, "-uc", _ONE.format(name=name)], check=True)


if __name__ == "__main__":
    main()
