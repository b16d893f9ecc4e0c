"""What Help says of the words in the tracks, the inspector and the Blocks tab."""

TERMS = {
    "Site": "A variant that is to be phased.",
    "Haplotype": (
        "The alleles on one copy of the chromosome. H1, H2 … are numbered anew in each block."
    ),
    "Block": "A phase set: sites whose alleles are placed on haplotypes together.",
    "Inner block": (
        "A block among the sites of a larger one, which passes over it. Their haplotypes are not "
        "matched."
    ),
    "Unphased": "In no block, because no read joins the site to another or because it is in doubt.",
    "Break": "Where a new block starts. Its mark gives the cause.",
    "Junction": "The step from one site to the next that reads connect to it.",
    "Draw": (
        "One of the phasings that the model samples, each as often as it is probable. Every "
        "confidence is a share of the draws."
    ),
    "Best phasing": (
        "The one phasing that the model reports. Where doubt is great, few draws may equal it."
    ),
    "Switch": "Two haplotypes trade places from a junction onward.",
    "Flip": "Haplotypes trade alleles at one site only.",
    "Junction confidence": "The share of draws with no switch at a junction.",
    "Dosage": "How many haplotypes carry each allele of a site.",
    "Dosage confidence": "The share of draws with the dosage shown. It says nothing of phase.",
    "Revised dosage": "The reads overrule the genotype in the variant file.",
    "Uneven coverage": "The haplotypes have unlike depths, so depth says little about copies.",
    "PS, PQ": "In a phased VCF, a site's block and the Phred-scaled confidence in its phase.",
    "DQ, PW": "In a phased VCF, the Phred-scaled dosage confidence and a site's warnings.",
    "Link": "The highest minimum confidence at which a site stays in a block with earlier sites.",
    "Weakest link": "The highest minimum confidence at which a block stays in one piece.",
    "Whole block": "The share of draws that agree on a block from end to end.",
    "Deciding pair": (
        "The nearest sites, on either side of a junction, that tell the haplotypes in doubt apart."
    ),
    "In doubt, safe": (
        "Haplotypes that may switch or flip at a place, and those that can be followed across it."
    ),
    "Alternative": "Another phasing of some sites, with its share of the draws.",
    "Potential": (
        "How well a phasing of two or three sites fits only the reads that cover them all, given "
        "the calls."
    ),
    "Not converged": "Two independent chains of draws disagree, so the figures there are rough.",
    "Read": (
        "In the tracks, a read together with its mate, and only if it shows a site. The account "
        "counts alignments, so it gives more."
    ),
    "Ambiguous": (
        "Reads that fit no one haplotype, or set of identical haplotypes, with 90% probability."
    ),
    "Thinned": "Only a random sample of the reads has room. Enlarge the track or zoom in for more.",
    "Mismatch": "A read's allele that is not that of its haplotype.",
    "Read share": (
        "Each haplotype's share of the reads, as the model fitted it. A bar is half high at an "
        "even share."
    ),
    "Extra haplotype": (
        "The reads show more haplotypes than the ploidy, as where a paralog or homoeolog maps."
    ),
    "Missing haplotype": "A haplotype has no reads, as with a deletion or a dropped allele.",
    "Artefact": "An allele that follows one strand, or no haplotype, and may be a recurring error.",
    "0, 1, +3 in a cell": "A long allele's number, or its change in length. 0 is REF.",
    "Pin": "A phasing of some sites that you take as certain. The sites around are phased again.",
    "N50": "Blocks of at least this length hold half of the length of all blocks.",
    "MEC": (
        "The share of the reads' alleles that must change to fit the phasing. Alleles at unphased "
        "sites all count, so it rises with the minimum confidence."
    ),
}
