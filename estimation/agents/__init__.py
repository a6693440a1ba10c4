"""Entry and exit of real estate agents (Barwick and Pathak, 2012, and its supplement)."""
