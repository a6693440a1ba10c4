"""The rules that refuse a file, or quarantine or flag a row."""
