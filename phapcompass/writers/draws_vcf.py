"""The draws VCF: one sample column for each draw from the posterior."""

from collections import Counter
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from phapcompass.core.arrays import Floats, Int8s
from phapcompass.core.input_records import split_into_records
from phapcompass.core.phased_sites import PhasedSites, join_phased
from phapcompass.core.posterior import Posterior
from phapcompass.core.region import Region
from phapcompass.core.sites import Sites
from phapcompass.io.vcf.header import FILE_FORMAT
from phapcompass.io.vcf.variant_file import VariantFile, VariantSelection
from phapcompass.uncertainty.blocks import block_signatures
from phapcompass.writers.vcf.declarations import column_line, contig_lines, declaration, our_format
from phapcompass.writers.vcf.output import genotype_texts, open_vcf_output

FORMAT_VERSION = 1
_BATCH_SITES = 500
_INFO = {
    "BF": ("Float", "Share of the draws that have each distinct phasing of the block, most first"),
    "BD": ("Integer", "Number of the first draw that has each of those phasings"),
}


class DrawsWriter:
    """Streams batches that have draws into a VCF. Set `scores` before the block ends.

    Attributes:
        scores: (D,) each draw's log probability, up to a constant.
    """

    def __init__(self, path: Path, variants: VariantSelection) -> None:
        self.scores: Floats = np.zeros(0)
        self._path = path
        self._variants = variants
        self._stack = ExitStack()
        self._contigs: dict[str, None] = {}
        self._draw_count = 0
        # A block's first record reports on all of it, so a block that may go on is held back.
        self._held: PhasedSites | None = None
        self._reported: set[int] = set()

    def __enter__(self) -> Self:
        self._output = self._stack.enter_context(open_vcf_output(self._path, self._variants.inputs))
        self._stack.push(self._finish)
        return self

    def __exit__(self, *failure: Any) -> None:
        self._stack.__exit__(*failure)

    def write(self, phased: PhasedSites) -> None:
        """Add the next batch, in the order of the input."""
        if phased.draws is None or phased.draw_sets is None:
            raise ValueError("The batch has no draws.")
        self._draw_count = len(phased.draws)
        phased = replace(phased, phase_sets=phased.draw_sets)
        records = split_into_records(phased)
        # A record under a deletion, with no site of its own, may lie among the next batch's.
        at_site = np.isin(records.sites.positions, phased.sites.positions)
        phased = records[at_site & (records.sites.genotypes.max(axis=1) >= 0)]
        if not len(phased):
            return
        held, waiting = self._held, [phased]
        if held is not None and held.sites.contig == phased.sites.contig:
            goes_on = np.isin(held.phase_sets, phased.phase_sets[phased.phase_sets >= 0])
            done = int(goes_on.argmax()) if goes_on.any() else len(held)
            self._emit(held, done)
            waiting.insert(0, held[done:])
        elif held is not None:
            self._emit(held, len(held))
            self._reported.clear()
        draws = np.concatenate([_draws(batch) for batch in waiting], axis=1)
        self._held = replace(join_phased(waiting), draws=draws)

    def _emit(self, held: PhasedSites, count: int) -> None:
        """Write the first `count` sites."""
        if not count:
            return
        reports = self._block_reports(held, count)
        self._contigs[held.sites.contig] = None
        self._output.reach = max(self._output.reach, int(held.sites.positions[count - 1]))
        for start in range(0, count, _BATCH_SITES):
            end = min(start + _BATCH_SITES, count)
            infos = [reports.get(site, ".") for site in range(start, end)]
            self._output.write(_records(held[start:end], infos))

    def _block_reports(self, held: PhasedSites, count: int) -> dict[int, str]:
        """The INFO of each block's first site, for those among the first `count`."""
        blocks = held.phasing.blocks
        signatures = block_signatures(_draws(held), blocks)
        reports = {}
        for first, drawn in zip(np.unique(blocks[blocks >= 0]).tolist(), signatures.T, strict=True):
            if first < count and held.phase_sets[first] not in self._reported:
                self._reported.add(int(held.phase_sets[first]))
                reports[first] = _frequencies(drawn.tolist())
        return reports

    def _finish(self, failure: type[BaseException] | None, *_: object) -> None:
        if failure is not None:
            return
        if self._held is not None:
            self._emit(self._held, len(self._held))
        declared = VariantFile(self._variants.path).header.declarations("contig")
        count = self._draw_count or len(self.scores) or 1
        names = [f"draw{number}" for number in range(1, count + 1)]
        self._output.header = [
            FILE_FORMAT,
            f"##phapcompassDrawsVersion={FORMAT_VERSION}",
            f"##phapcompassSample={self._variants.sample}",
            *declared.values(),
            *contig_lines(name for name in self._contigs if name not in declared),
            *(declaration("INFO", key, ".", *rest) for key, rest in _INFO.items()),
            *map(our_format, ("GT", "PS")),
            *_score_lines(names, self.scores),
            column_line(names),
        ]


def write_draws_vcf(
    path: Path,
    variants: VariantSelection,
    sites: Sites,
    posterior: Posterior,
    only: Region | None = None,
) -> None:
    """Write the draws of one posterior, or their sites in `only`; the scores are of the whole."""
    phased = PhasedSites.of(sites, posterior.best, np.full(len(sites), np.nan, np.float32))
    phased = replace(phased, draws=posterior.draws, draw_sets=phased.phase_sets)
    with DrawsWriter(path, variants) as writer:
        writer.write(phased.within(only))
        writer.scores = posterior.scores


def _draws(phased: PhasedSites) -> Int8s:
    assert phased.draws is not None
    return phased.draws


def _records(phased: PhasedSites, infos: list[str]) -> list[str]:
    sites, phase_sets = phased.sites, phased.phase_sets
    genotypes = genotype_texts(_draws(phased).transpose(1, 0, 2), phase_sets >= 0)
    lines = []
    for site, (position, start) in enumerate(zip(sites.positions, phase_sets, strict=True)):
        alleles = sites.alleles[site].replace(",", "\t", 1)
        suffix = f":{start + 1}" if start >= 0 else ":."
        calls = genotypes[site].replace("\t", suffix + "\t") + suffix
        lines.append(
            f"{sites.contig}\t{position + 1}\t.\t{alleles}\t.\t.\t{infos[site]}\tGT:PS\t{calls}"
        )
    return lines


def _frequencies(signatures: list[int]) -> str:
    counts = Counter(signatures).most_common()
    shares = ",".join(f"{count / len(signatures):.4g}" for _, count in counts)
    draws = ",".join(str(signatures.index(signature) + 1) for signature, _ in counts)
    return f"BF={shares};BD={draws}"


def _score_lines(names: list[str], scores: Floats) -> list[str]:
    if not len(scores):
        return []
    weights = np.exp(scores - scores.max())
    return [
        f"##SAMPLE=<ID={name},LogProbability={score:.3f},Probability={weight:.4g}>"
        for name, score, weight in zip(names, scores, weights / weights.sum(), strict=True)
    ]
