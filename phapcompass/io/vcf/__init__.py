"""Reading VCF and BCF."""
