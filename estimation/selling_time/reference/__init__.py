"""A simulator of listings whose true chances of a sale are known."""
