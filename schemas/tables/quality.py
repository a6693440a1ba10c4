"""What became of every file and row."""

from mansard.estimation.contract.columns import boolean, day, integer, text, timestamp
from mansard.schemas.tables.base import table

_LOAD = ("load_id", "The load, in quality.loads.")
_ROW = ("row_number", "Line of the file where the row starts, from 1; for Parquet, the row.")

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
