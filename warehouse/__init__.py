"""Reading, validating, loading, the run log and publishing: all code that opens a database."""
