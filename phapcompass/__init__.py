"""Polyploid haplotype phasing with calibrated confidence."""
