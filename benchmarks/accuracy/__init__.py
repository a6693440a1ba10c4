"""Accuracy on real data. Each module with a `section` writes its part of docs/accuracy.md."""
