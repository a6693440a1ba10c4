"""A column's text into dates, numbers and meanings."""
