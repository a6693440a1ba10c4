"""A seller who waits for offers and turns some down: Fowler and Wilgus (2011)."""
