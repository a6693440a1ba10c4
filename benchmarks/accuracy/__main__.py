"""Rewrite docs/accuracy.md, or only the named sections of it."""

import argparse
import importlib
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.accuracy.page import SECTIONS, page
from benchmarks.accuracy.projects import DATA, Projects, Unavailable
from benchmarks.versions import ROOT


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.accuracy", description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(SECTIONS)}")
    parser.add_argument("--data", type=Path, default=DATA, help="the real data sets")
    parser.add_argument("--page", type=Path, default=ROOT / "docs/accuracy.md")
    parser.add_argument("--keep", type=Path, help="keep the loaded projects here, and reuse them")
    asked = parser.parse_args(arguments)
    if unknown := set(asked.sections) - set(SECTIONS):
        parser.error(f"No section {', '.join(unknown)}. Choose from {', '.join(SECTIONS)}.")
    with tempfile.TemporaryDirectory(prefix="mansard-") as scratch:
        projects = Projects(asked.keep or Path(scratch), asked.data)
        for name in asked.sections or SECTIONS:
            began = time.process_time()
            try:
                parts = list(importlib.import_module(f"{__package__}.{name}").section(projects))
            except Unavailable as reason:
                sys.exit(f"The section {name} is left as it was. {reason}")
            standing = asked.page.read_text(encoding="utf-8") if asked.page.exists() else ""
            asked.page.write_text(page(standing, {name: parts}), encoding="utf-8")
            print(f"{name}: written in {time.process_time() - began:.0f} s of CPU", flush=True)


if __name__ == "__main__":
    main()
