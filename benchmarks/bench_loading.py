"""What a newcomer waits for: a dry run, and many files against one.

Each time is that of a whole command, in a new process.
"""

import tempfile
from pathlib import Path

from benchmarks.exports import write_listings
from benchmarks.measure import Cost
from benchmarks.versions import TODAY, real_data


def ingest(project: Path, *arguments: object) -> Cost:
    TODAY.mansard("init", project)
    return TODAY.mansard("-C", project, "ingest", "listings", *arguments)


def dry_run(folder: Path) -> None:
    write_listings(folder / "small.csv", 60)
    base = TODAY.python("-c", "import great_expectations")
    ours = ingest(folder / "preview", folder / "small.csv", "--dry-run")
    print(f"Importing Great Expectations {base}")
    print(f"A dry run of 60 rows         {ours}  {ours.seconds / base.seconds:.2f}x")


def many_files(name: str, files: list[Path], folder: Path) -> None:
    """Files with one header, against their rows in one file."""
    folder.mkdir()
    parts = [path.read_bytes().splitlines() for path in files]
    rows = [row for part in parts for row in part[1:]]
    (folder / "all.csv").write_bytes(b"\n".join([parts[0][0], *rows]))
    one, many = ingest(folder / "one", folder / "all.csv"), ingest(folder / "many", *files)
    print(f"{name}, {len(rows):,} rows")
    print(f"  in one file {one}")
    print(f"  in {len(files)} files {many}  {many.seconds / one.seconds:.2f}x")


def simulated_files(folder: Path, n_files: int = 15, n_rows: int = 1_000) -> list[Path]:
    write_listings(folder / "simulated.csv", n_files * n_rows)
    header, *rows = (folder / "simulated.csv").read_text().splitlines()
    files = [folder / f"part{number:02}.csv" for number in range(n_files)]
    for number, path in enumerate(files):
        path.write_text("\n".join([header, *rows[number::n_files]]))
    return files


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        dry_run(folder)
        many_files("Simulated", simulated_files(folder), folder / "simulated")
        if bright := real_data("bright"):
            many_files("bright", sorted(bright.glob("*.csv")), folder / "bright")
