"""Repeat-sales price indices, with the variants of Korteweg and Sorensen (2011), section I."""
