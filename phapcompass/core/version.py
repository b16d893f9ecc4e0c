"""The release, for VCF headers, saved runs and the check of a cluster."""

VERSION = "0.2.0"
