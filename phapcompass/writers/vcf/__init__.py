"""Editing and writing the text of a VCF."""
