"""What became of every file and row."""

from mansard.estimation.contract.columns import boolean, day, integer, text, timestamp
from mansard.schemas.tables.base import table

_LOAD = ("load_id", "The load, in quality.loads.")
_ROW = ("row_number", "Line of the file where the row starts, from 1; for Parquet, the row.")
_AS_OF_BASIS = (
    "declared; newest_date, if inferred from the rows' own dates; or day_of_loading, if they have "
    "none."
)

loads = table(
    "quality.loads",
    "One row for each file. rows_read = rows_loaded + rows_quarantined + rows_unchanged.",
    integer("load_id", "Rises with each load."),
    text("kind", "Kind of input."),
    text("file_name", "The file's name."),
    text("status", "loaded or refused."),
    text("reason", "Why the file was refused."),
    integer("rows_read", "Rows below the header, blank lines aside, count."),
    integer("rows_loaded", "New records and new versions, flagged ones included, count."),
    integer("rows_flagged", "Loaded rows flagged under the settings of the time, count."),
    integer("rows_quarantined", "Unusable rows, count; all rows of a refused file."),
    integer("rows_unchanged", "Rows that repeat what was already known, count."),
    integer("replaces", "The earlier load of the same file, read differently, that this voids."),
    timestamp("loaded_at", "When, UTC."),
    day("newest_date", "The latest list, contract or close date in a file of listings."),
    text("source", "The entry under `sources` in the settings, if one applied."),
    timestamp("watermark", "For a RESO feed, the modification time that it is complete to, UTC."),
    text("file_hash", "SHA-256 of the file's bytes."),
    text("options", "Market, mappings and settings that the file was read with, as JSON."),
    text("mapping", "The header read for each field, as JSON."),
    text("notes", "What was assumed in reading the file, one note a line."),
    day("as_of", "The day that the export was taken; null in loads before format 3."),
    text("as_of_basis", _AS_OF_BASIS),
    day("sales_from", "The first day of the file's sales, without strays, or as declared."),
    day("sales_to", "The last."),
    text("statuses", "Those of closed, pending, active and unsold that a file of listings holds."),
)

checks = table(
    "quality.checks",
    "The outcome of each expectation on each load.",
    integer(*_LOAD),
    text("name", "The rule."),
    text("action", "What a failure does: quarantine, flag, null, warn or refuse."),
    boolean("passed", "Whether nothing broke the rule."),
    integer("unexpected_count", "Rows that broke it, count; 0 or 1 for a check on the file."),
    text("description", "What breaking it means."),
)

quarantine = table(
    "quality.quarantine",
    "Each row that could not be used.",
    integer(*_LOAD),
    text("file_name", "The file's name."),
    integer(*_ROW),
    text("rule", "The first rule that the row broke."),
    text("raw_values", "The known fields as the file had them, as JSON."),
)

flagged = table(
    "quality.flagged",
    "Current records left out of state variables and estimation, as of the last run.",
    text("kind", "Kind of input."),
    text("market", "Market."),
    text("record_id", "listing_id or parcel_id."),
    integer(*_LOAD),
    integer(*_ROW),
    text("rule", "The first rule that the record breaks."),
)

coverage = table(
    "quality.coverage",
    "What each market's listings and deeds are taken to cover, as of the last run.",
    text("market", "Market, after markets.groups."),
    text("kind", "listings or deeds."),
    day("as_of", "The day that the newest export was taken."),
    text("as_of_basis", _AS_OF_BASIS),
    day("first_day", "The first day from which all sales are there; null if there is none."),
    text("first_day_basis", "declared, or inferred from the sales' dates."),
    day("last_day", "The last such day."),
    text("last_day_basis", "declared, or inferred from the sales' dates."),
    text("chosen_by", "close_date, list_date, or last_sale for one deed a parcel."),
    text("chosen_by_basis", "declared, or inferred from list dates and from resales."),
    text("statuses", "Those of closed, pending, active and unsold that are there."),
    text("statuses_basis", "declared, or inferred from the number of rows with each."),
    text("gaps", "The stretches between first_day and last_day that the data lack."),
    text("summary", "All that in words."),
)

missing_figures = table(
    "quality.missing_figures",
    "Why a figure of state.market_stats is null. A quarter or year lacks what its months lack.",
    text("market", "Market, or `all`."),
    text("figure", "The column. every_change stands for all changes, in partial periods."),
    day("first_period", "The first month without it; or quarter or year, if dates are no finer."),
    day("last_period", "The last."),
    text("reason", "Why, in words."),
)
