"""The public Python API, and `replicate`."""

import json

import polars as pl
import pytest

import mansard
from tests.support import command, listings


def test_fit_gives_the_numbers_of_a_run(bench):
    rows = listings(120)
    bench.ingest("listings", rows)
    bench.run("heat", options=["--set", "models.heat.window_months=6"])
    published = bench.column("SELECT estimate FROM latest.parameters ORDER BY parameter")
    frame = pl.DataFrame(rows)
    for source in (frame, frame.to_pandas(), bench.file(rows)):
        result = mansard.fit("heat", listings=source, settings={"models.heat.window_months": 6})
        assert result.tables["parameters"].sort("parameter")["estimate"].to_list() == published


@pytest.mark.parametrize(
    ("model", "arguments", "words"),
    [
        ("hot", {"listings": listings(3)}, "no model"),
        ("heat", {"sales": listings(3)}, "by its kind"),
        ("heat", {"listings": [{"colour": "red"}]}, "list_price"),
        ("heat", {"listings": "absent.csv"}, "absent.csv"),
        ("seller", {"listings": listings(30)}, "Only 30 usable sales"),
        ("heat", {"listings": listings(3), "settings": {"sead": 1}}, "Did you mean seed"),
    ],
)
def test_fit_names_what_is_wrong(model, arguments, words):
    with pytest.raises(mansard.MansardError, match=words):
        mansard.fit(model, **arguments)


def test_replicate_marks_what_disagrees_and_why():
    rows = json.loads(command("replicate", "heat", "--format", "json").out)
    [miss] = [row for row in rows if not row["agrees"]]
    assert (miss["printed"], "eq. 22" in miss["note"]) == (0.522, True)
    assert command("replicate", "hot").code == 2
