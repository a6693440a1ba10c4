"""The kinds of input, their fields, and the headers and words that stand for them."""
