"""Write the reference pages (`make docs`), or the replication page (`make replication`)."""

import json
import sys
from collections.abc import Iterable, Iterator
from itertools import takewhile
from pathlib import Path

from pydantic import BaseModel

from mansard import sql
from mansard.estimation.catalog import MODELS
from mansard.schemas.inputs.kinds import KINDS
from mansard.schemas.settings.project import QualitySettings, Settings
from mansard.schemas.settings.sources import SourceSettings
from mansard.schemas.settings.text import entries, sections
from mansard.schemas.tables import PUBLISHED_SCHEMAS, metadata
from mansard.warehouse.relations.graph import graph

NOTICE = "<!-- Written by `make docs` from the code. -->"


def table(head: str, rows: Iterable[Iterable[object]]) -> str:
    names = head.split(", ")
    lines = [names, ["---"] * len(names), *rows]
    return "\n".join("| " + " | ".join(str(c).replace("|", "\\|") for c in x) + " |" for x in lines)


def tables() -> Iterator[str]:
    yield "# Published tables"
    yield (
        "These are in `reporting.duckdb`. Columns and tables may be added, but are never renamed. "
        "Each table of estimates in `results` has a view of the same name "
        "in `latest`, which holds the official runs' rows with `model` and `market` added. "
        "`latest.runs` lists those runs. Intervals are 95%."
    )
    for schema in PUBLISHED_SCHEMAS:
        for each in metadata.tables.values():
            if each.schema == schema:
                yield from (f"## {each.fullname}", each.comment or "")
                rows = [(f"`{c.name}`", str(c.type).lower(), c.comment) for c in each.columns]
                yield table("column, type, meaning", rows)


def settings() -> Iterator[str]:
    def section(title: str, values: BaseModel) -> Iterator[str]:
        if rows := [(f"`{k}`", f"`{v}`", text) for k, v, text in entries(values)]:
            yield from (
                f"## {title}",
                values.__doc__ or "",
                table("setting, default, meaning", rows),
            )

    yield "# Settings"
    yield (
        "Settings live in the project's `mansard.toml`. `--set KEY=VALUE` overrides one for a "
        "single command, as in `--set models.heat.window_months=24`."
    )
    for name, values in sections(Settings()):
        yield from section(name or "Top level", values)
    yield from section("sources.NAME", SourceSettings())


def fields() -> Iterator[str]:
    yield from ("# Input fields", "## What each model needs", "One of its kinds is enough.")
    yield table(
        "model, kind, fields beyond the required ones",
        [
            (model.name, kind, "; ".join(model.lacks(kind, ())) or "none")
            for model in MODELS.values()
            for kind in model.needs
        ],
    )
    for kind in KINDS.values():
        yield from (f"## {kind.name}", kind.comment)
        rows = [
            (f"`{f.name}`", "yes" if f.required else "", f.type, f.comment) for f in kind.fields
        ]
        yield table("field, required, type, meaning", rows)


def lineage() -> Iterator[str]:
    relations = graph(QualitySettings())
    folder_of = {name: each.file.rpartition("/")[0] for name, each in relations.items()}
    # The models' inputs have a folder each, but are one subject.
    subject = {name: "inputs" if f.startswith("inputs") else f for name, f in folder_of.items()}
    edges = {(other, name) for name in relations for other in relations.reads(name)}

    def stem(name: str) -> str:
        return relations[name].file.rpartition("/")[2]

    yield "# Lineage"
    yield (
        "The relations of `sql/`, as DuckDB's parser finds that they read one another. Each "
        "folder's drawing has its own relations in boxes, and those that they read from other "
        "folders in rounded ones. `KIND` stands for a kind of input. "
        "[Architecture](architecture.md#the-sql) explains keys and storing."
    )
    for folder in dict.fromkeys(subject.values()):
        own = [name for name in relations if subject[name] == folder]
        yield f"## {folder}"
        arrows = {(stem(a) if a in own else f"{a}([{a}])", stem(b)) for a, b in edges if b in own}
        # These two are wide and shallow, and the rest narrow and deep.
        yield drawing(arrows, "LR" if folder in ("state", "inputs") else "TB")
        yield table(
            "file, rows, key, stored",
            [
                (
                    f"[{stem(each.name)}](../sql/{each.file}.sql)",
                    grain(each.file),
                    ", ".join(each.key) or "none",
                    each.stored,
                )
                for each in {relations[name].file: relations[name] for name in own}.values()
            ],
        )


def drawing(edges: Iterable[tuple[str, str]], direction: str) -> str:
    return "\n".join(
        ["```mermaid", f"flowchart {direction}", *(f"{a} --> {b}" for a, b in sorted(edges)), "```"]
    )


def grain(file: str) -> str:
    """The first sentence of the comment that opens a file."""
    lines = takewhile(
        lambda line: line.startswith("-- ") and line[3] != "@",
        (sql.ROOT / f"{file}.sql").read_text(encoding="utf-8").splitlines(),
    )
    return " ".join(line[3:] for line in lines).split(". ")[0].removesuffix(".")


def comparisons(rows: Iterable[dict]) -> str:
    verdicts = {True: "yes", False: "**no**", None: ""}
    marks = {"value": "", "calibrated": ", calibrated", "direction": ", in direction only"}
    return table(
        "item, printed, ours, agrees, criterion or reason",
        [
            (
                row["item"],
                "" if row["printed"] is None else f"{row['printed']:g}",
                f"{row['ours']:.4g}",
                verdicts[row["agrees"]] + marks[row["basis"]],
                row["note"],
            )
            for row in rows
        ],
    )


def replication(rows: list[dict]) -> Iterator[str]:
    yield "<!-- Written by `make replication`. -->"
    yield "# Replication"
    yield (
        "This is the output of `mansard replicate --full`. Without `--full` the command leaves out "
        "the studies of coverage, and uses smaller samples for `ltv` and `agents`. None of the "
        "papers' data are public, so our numbers come from their printed moments and estimates, "
        "or from data simulated with them. Prices are in thousands of dollars."
    )
    standing = Path(__file__).with_name("replication.md").read_text(encoding="utf-8")
    papers = {name: each.paper for name, each in MODELS.items() if each.paper}
    for model, paper in papers.items():
        title = f"## [{model}](models/{model}.md)"
        # A model that was not computed again keeps its table.
        kept = standing.partition(title)[2].split("\n\n")[2].strip()
        own = [row for row in rows if row["model"] == model]
        yield from (title, paper, comparisons(own) if own else kept)


def pages() -> dict[Path, str]:
    return {
        Path(__file__).with_name(f"{page.__name__}.md"): "\n\n".join([NOTICE, *page()]) + "\n"
        for page in (tables, settings, fields, lineage)
    }


if __name__ == "__main__":
    written = pages()
    if sys.argv[1:] == ["replication"]:
        text = "\n\n".join(replication(json.load(sys.stdin))) + "\n"
        written = {Path(__file__).with_name("replication.md"): text}
    for path, text in written.items():
        path.write_text(text, encoding="utf-8")
