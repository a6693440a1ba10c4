"""The paper's pure random walk with its two samplers, its replication, and a simulator."""
