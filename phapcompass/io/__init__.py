"""Readers, one module a format. They turn 1-based coordinates into 0-based ones."""
