"""What the data, the tables and the settings are, declared once."""
