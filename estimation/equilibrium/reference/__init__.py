"""The replication of the paper's tables, and a simulator of listings."""
