"""Numerical tools that know nothing of housing."""
