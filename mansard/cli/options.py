"""Options that several commands share."""

from typing import Annotated

import typer

from mansard.cli.output import Format

Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a setting by its dotted key."),
]
Models = Annotated[
    list[str] | None, typer.Option("--model", metavar="NAME", help="Only this model.")
]
Markets = Annotated[
    list[str] | None, typer.Option("--market", metavar="NAME", help="Only this market.")
]
Direct = Annotated[bool, typer.Option("--direct", help="Run the same steps without Prefect.")]
RowFormat = Annotated[Format, typer.Option("--format", help="How to print the rows.")]
