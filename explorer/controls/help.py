"""Help: the keys, and what every term on screen means."""

from explorer.ui.markup import Html, join, tag

KEYS = {
    "n, p": "next and previous uncertain place",
    "← →, drag": "pan",
    "+ −, ↑ ↓, wheel": "zoom",
    "0": "all that is loaded",
    "/": "go to a locus or gene",
    "click": "select a site; a second site makes a pair",
    "Shift + drag": "select a range (or drag on the ruler)",
    "Esc": "clear the selection",
    "g, r, s": "genome, region and samples view",
    "e": "equal-width or genomic columns",
    "[ ]": "previous and next draw",
    "t": "light or dark",
    "Back": "the previous locus",
}
TERMS = {
    "Account": "What a run used, dropped and phased, as the command line prints it.",
    "Columns": "Genomic columns put sites at their positions; equal ones give each the same width.",
    "Confidence": "The share of the draws that agree with the best phasing at a place.",
    "Copies": "How many of a sample's haplotypes are this one.",
    "Doubtful site": "One that is, or follows a junction that is, under the minimum confidence.",
    "Fragment": "A read, or a pair of mates joined, that covers at least one site.",
    "gen. VER": "Generalised VER: also charges for each extra block and each wrong dosage.",
    "Locus": "A stretch of a contig, such as a gene or a capture target.",
    "MAPQ": "The aligner's Phred-scaled confidence that a read is in the right place.",
    "Minimum confidence": "Blocks are cut wherever the phase is less probable than this.",
    "Model": "joint suits any reads; short and long are the two models of the pHapCompass paper.",
    "Pairs right, wrong": "The share of nearby pairs of sites that one block phases as the truth "
    "does, or otherwise. The rest are left unjoined.",
    "Part": "As much of a contig as is loaded at once. The bar above the tracks leads to the rest.",
    "Phased": "The share of sites that are in a block.",
    "Ploidy": "How many copies of each chromosome a sample has.",
    "Saved run": "A file with a run's phasing and draws, which opens without phasing again.",
    "Truth": "A phased VCF that is known to be right, to score against.",
    "Vector errors": "The fewest moves of a haplotype from one row to another that turn the "
    "phasing into the truth. A switch between two haplotypes makes two.",
    "VER": "Vector error rate: vector errors for each site.",
    "Wrong dosage": "The share of sites whose dosage differs from the truth's.",
}


def help_html(*glossaries: dict[str, str]) -> Html:
    """The keys and all terms. A button with popovertarget="help" opens it."""
    terms = {
        term.casefold(): (term, meaning)
        for glossary in (TERMS, *glossaries)
        for term, meaning in glossary.items()
    }
    sections = {"Keys": KEYS, "Terms": dict(terms[key] for key in sorted(terms))}
    lists = (tag("section", tag("h2", title), _list(rows)) for title, rows in sections.items())
    return tag("div", tag("div", *lists), id="help", class_="menu", popover="")


def _list(rows: dict[str, str]) -> Html:
    return tag("dl", *(join(tag("dt", term), tag("dd", text)) for term, text in rows.items()))
