"""Speed and memory, measured. `python -m benchmarks [NAME]...` runs them."""
