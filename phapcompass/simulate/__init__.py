"""Polyploid genomes and their reads, made from a seed."""
