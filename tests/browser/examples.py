"""Inputs for the tests of the tracks and the inspector, and what the library makes of them."""

from functools import cache

from explorer.state.store import Store
from explorer.ui.resources import DEMO
from phapcompass import phase


@cache
def demo_store():
    """The demo as the page first shows it. Read it, and change nothing."""
    store = Store()
    store.show(phase(DEMO / "calls.vcf", [DEMO / "reads.bam"], reference=DEMO / "ref.fa"))
    return store


def diploid(folder, name, sites, fragments):
    """Link parameters for SNPs 100 bases apart, and reads given as (first site, alleles)."""
    header = "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\tFORMAT\ts\n"
    records = [f"chr1\t{100 * (n + 1)}\t.\tA\tC\t.\t.\t.\tGT\t0/1\n" for n in range(sites)]
    (folder / f"{name}.vcf").write_text(header + "".join(records))
    lines = [
        f"1 r{n} {first + 1} {alleles} {'I5'[n % 2] * len(alleles)}\n"
        for n, (first, alleles) in enumerate(fragments)
    ]
    (folder / f"{name}.frag").write_text("".join(lines))
    return {"variants": f"{name}.vcf", "reads": f"{name}.frag"}


def conflicting(folder):
    """A diploid whose reads disagree between 300 and 400, and never join 600 to 700."""
    sure = [(first, alleles) for first in (0, 3, 6) for alleles in ("000", "111") * 4]
    torn = [(2, alleles) for alleles in ("00", "11", "01", "10")]
    return diploid(folder, "conflict", 9, sure + torn)
