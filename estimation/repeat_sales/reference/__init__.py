"""A simulator of sales, and the paper's GLS index replicated on them."""
