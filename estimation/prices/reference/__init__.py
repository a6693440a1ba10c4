"""A simulator, whose truth is known."""
