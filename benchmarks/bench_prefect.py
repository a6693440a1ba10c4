"""What starting and stopping Prefect adds to a small run, here and in the first release."""

import time

from benchmarks.exports import write_listings
from benchmarks.versions import TODAY, Version, released


def seconds(version: Version, *options: str) -> tuple[float, float]:
    """A first run, which loads a file and creates Prefect's database, and a later one."""
    with version.project(["heat"]) as root:
        write_listings(root / "inbox/listings/export.csv", 2_000, 1)
        # The file must settle, which a run would otherwise wait for.
        time.sleep(5)
        first = version.mansard("-C", root, "run", *options)
        return first.seconds, version.mansard("-C", root, "run", "--force", *options).seconds


def main() -> None:
    with released() as release:
        for version in (release, TODAY):
            pairs = zip(seconds(version), seconds(version, "--direct"), strict=True)
            for which, (flow, direct) in zip(("first", "later"), pairs, strict=True):
                print(
                    f"{version.name}, {which} run: {flow:.1f} s, of which Prefect adds "
                    f"{flow - direct:.1f} s ({flow / direct:.1f} times --direct)"
                )
