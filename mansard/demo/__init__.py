"""A simulated metro area, written as the files that an MLS and a county would export."""
