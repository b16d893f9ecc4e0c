"""Readers and writers, one module a format. Only here are 1-based coordinates converted."""
