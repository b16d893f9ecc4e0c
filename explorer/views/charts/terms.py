"""The words of the tabs, for Help."""

TERMS = {
    "SNP graph": "A node for each site, and an arc between two sites wherever a read covers both.",
    "Line graph": (
        "A node for each arc of the SNP graph, joined where two share a site. The short-read model "
        "works on it."
    ),
    "Pair confidence": (
        "The share of the draws in which two sites' alleles combine as in the phasing shown."
    ),
    "Deciding pair": (
        "The nearest site on each side of an uncertain place that tells the haplotypes in doubt "
        "apart. To know how those two combine would settle the place."
    ),
    "Missing link": "Two neighbouring sites that no read, and no chain of reads, joins.",
    "Connected": "Of two sites: a chain of overlapping reads leads from one to the other.",
    "Columns apart": "How many columns of the plot lie between a pair's two sites, plus one.",
    "Entropy": (
        "How much the draws disagree on a pair: 0 bits if all agree, 1 bit for two phasings that "
        "are equally frequent."
    ),
    "Hamming distance": (
        "How many alleles of two sites differ between a draw and the best phasing or the truth, "
        "with the haplotypes matched in the best way. Two haplotypes swapped give 2."
    ),
    "Phasings of a pair": (
        "The number of ways in which two sites' alleles can combine, given their dosages. 1·2 is a "
        "pair with one ALT copy at one site and two at the other."
    ),
    "SD": "Standard deviation: between draws in the plot by distance, between pairs in the other.",
    "Similarity": "The number of sites in one block at which two haplotypes differ.",
}
