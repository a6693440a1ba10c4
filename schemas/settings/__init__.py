"""What mansard.toml may hold."""
