"""The samples view: the distinct haplotypes of a locus, and who carries them."""
