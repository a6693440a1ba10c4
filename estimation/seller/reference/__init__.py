"""The paper's own parts: its samplers, simulators and printed numbers."""
