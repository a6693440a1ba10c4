"""The HTML report, from the published file alone."""
