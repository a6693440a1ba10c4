"""The relations of sql/ as a graph, and building them."""
