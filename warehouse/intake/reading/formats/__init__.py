"""A file's bytes into a table of text."""
