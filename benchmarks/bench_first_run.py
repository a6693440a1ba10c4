"""A newcomer's wait on six real counties: for the load, the first report and the whole run.

Each run starts with nothing compiled by numba, as after an install.
"""

import os
import shutil
import tempfile
import time
from pathlib import Path

from benchmarks.versions import QUICK_MODELS, TODAY, Version, real_data, released


def run(version: Version, loaded: Path, *options: str) -> tuple[float, float]:
    """The seconds from the start of `run` to its first report, and to its end."""
    with tempfile.TemporaryDirectory() as name:
        project = Path(shutil.copytree(loaded, Path(name) / "project"))
        (project / "report.html").unlink()
        os.environ["NUMBA_CACHE_DIR"] = str(Path(name) / "numba")
        start = time.perf_counter()
        with version.start("-m", "mansard", "-C", project, "run", *options) as process:
            while not (project / "report.html").exists() and process.poll() is None:
                time.sleep(0.05)
            first = time.perf_counter() - start
            printed = process.communicate()[0]
        del os.environ["NUMBA_CACHE_DIR"]
        assert process.returncode == 0, printed
        return first, time.perf_counter() - start


def main() -> None:
    if not (bright := real_data("bright")):
        return
    with released() as release, release.project() as old, TODAY.project() as new:
        loads = [
            version.mansard("-C", project, "ingest", "listings", bright).seconds
            for version, project in ((release, old), (TODAY, new))
        ]
        print(f"The load: {loads[1]:.1f} s, against {loads[0]:.1f} s for {release.name}")
        _, quick = run(TODAY, new, *(f"--model={name}" for name in QUICK_MODELS))
        first, whole = run(TODAY, new)
        print(
            f"The first report: {first:.1f} s, {first / quick:.2f} times a run of the quick models"
        )
        _, before = run(release, old)
        print(
            f"The whole run: {whole:.0f} s, against {before:.0f} s: {before / whole:.1f}x quicker"
        )
