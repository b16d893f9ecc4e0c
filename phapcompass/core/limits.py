"""The stated limits. A variant past one is passed through; all else is refused by name."""

MAX_PLOIDY = 12
MAX_ALLELES = 16  # a site, REF included
MAX_ALLELE_LENGTH = 50  # bases; longer variants are passed through
MAX_DEPTH = 100_000  # fragments a site, the highest value of --max-depth
MAX_LINE_BYTES = 64 * 2**20
MAX_DRAWS = 2_000
MAX_THREADS = 256
MAX_UPLOAD_BYTES = 100 * 2**20
MAX_EXPLORER_SITES = 250_000
MAX_POSITION = 2**31 - 1  # 1-based; the most that BAM, BCF and an integer PS can hold
MAX_GRAPHML_EDGES = 250_000
