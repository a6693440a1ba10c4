"""Housing-market analytics from MLS exports and deed records."""

__version__ = "0.1.0"
