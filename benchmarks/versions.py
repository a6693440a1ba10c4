"""This checkout and a release, side by side, so that both are timed in one run."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from benchmarks.measure import Cost
from mansard.estimation.catalog import MODELS
from mansard.estimation.contract.settings import QuickSettings

ROOT = Path(__file__).parent.parent
FIRST_RELEASE, SECOND_RELEASE = "84ef727", "951a154"
QUICK_MODELS = [name for name, each in MODELS.items() if issubclass(each.settings, QuickSettings)]
_SUBPACKAGES = ("estimation", "flows", "reporting", "schemas", "sql", "warehouse")


@dataclass(frozen=True)
class Version:
    """A folder from which `mansard` is imported."""

    name: str
    root: Path

    def start(self, *arguments: object) -> subprocess.Popen[str]:
        """Python with these arguments, in a new process."""
        return subprocess.Popen(
            [sys.executable, *map(str, arguments)],
            cwd=self.root,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(map(str, (self.root, ROOT)))},
            stdout=subprocess.PIPE,
            text=True,
        )

    def python(self, *arguments: object) -> Cost:
        """The time and memory of such a process. The value is what it printed."""
        start = time.perf_counter()
        with self.start(*arguments) as process:
            assert process.stdout is not None
            printed = process.stdout.read()
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise RuntimeError(f"{self.name} failed on {arguments}:\n{printed}")
        unit = 1024 if sys.platform == "linux" else 1
        seconds, cpu_seconds = time.perf_counter() - start, usage.ru_utime + usage.ru_stime
        return Cost(seconds, usage.ru_maxrss * unit / 1e6, printed.strip(), cpu_seconds)

    def mansard(self, *arguments: object) -> Cost:
        """A whole command, as a user waits for it."""
        return self.python("-m", "mansard", *arguments)

    @contextmanager
    def project(self, models: Collection[str] = tuple(MODELS)) -> Iterator[Path]:
        """An empty project, in which only these models are enabled."""
        with tempfile.TemporaryDirectory() as name:
            self.mansard("init", root := Path(name) / "project")
            others = set(MODELS) - set(models)
            lines = [f"models.{each}.enabled = false" for each in others if self._has(each)]
            (root / "mansard.toml").write_text("\n".join(lines))
            yield root

    def _has(self, model: str) -> bool:
        return (self.root / "mansard" / "estimation" / model).exists()


TODAY = Version("today", ROOT)


@contextmanager
def released(commit: str = FIRST_RELEASE) -> Iterator[Version]:
    """The release's code, taken from git's history. It runs on the installed libraries."""
    archive = subprocess.run(
        ["git", "archive", commit, "mansard", *_SUBPACKAGES],
        cwd=ROOT,
        check=True,
        stdout=subprocess.PIPE,
    )
    with tempfile.TemporaryDirectory() as name:
        root = Path(name)
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(root, filter="data")
        for each in _SUBPACKAGES:
            # A release may have a link there, for type checkers.
            (root / "mansard" / each).unlink(missing_ok=True)
            (root / each).rename(root / "mansard" / each)
        release = Version(commit, root)
        release.python("-m", "compileall", "-qq", "mansard")
        yield release


def real_data(name: str) -> Path | None:
    """A real data set, where it is kept beside the checkout."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        print(f"Left out, since ../shared/data/{name} is absent.")
        return None
    return path
