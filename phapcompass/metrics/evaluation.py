"""Every figure for a phased VCF, over all of its contigs."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from phapcompass.core.counts import Counts
from phapcompass.core.errors import InputError
from phapcompass.core.inputs import AnyPath, Inputs, as_path, as_paths
from phapcompass.core.monitor import Monitor
from phapcompass.core.phased_sites import PhasedSites
from phapcompass.core.region import Scope
from phapcompass.core.settings import Settings
from phapcompass.io.dataset import select_variants
from phapcompass.io.pipes import as_file
from phapcompass.io.reads.source import is_frag, open_reads
from phapcompass.io.text import check_file, list_names
from phapcompass.io.vcf.phased import read_phasings, read_selected
from phapcompass.io.vcf.variant_file import VariantFile
from phapcompass.metrics.accuracy import Accuracy, measure_accuracy
from phapcompass.metrics.calibration import Calibration, pair_calibration, site_calibration
from phapcompass.metrics.contiguity import Contiguity
from phapcompass.metrics.draws import read_draws
from phapcompass.metrics.matching import Matched, match_sites, scored_sites
from phapcompass.metrics.mec import Mec, mec
from phapcompass.metrics.report import Evaluation


@dataclass(frozen=True)
class _Subject:
    """The phasing under test, by contig."""

    file: VariantFile
    sample: str
    region: Scope
    contigs: dict[str, PhasedSites]
    counts: Counts


def evaluate(
    phased: AnyPath,
    truth: AnyPath | None = None,
    reads: AnyPath | Sequence[AnyPath] = (),
    *,
    draws: AnyPath | None = None,
    sample: str | None = None,
    region: str | None = None,
    reference: AnyPath | None = None,
    all_variants: bool = False,
    settings: Settings | None = None,
    monitor: Monitor | None = None,
) -> Evaluation:
    """Measure any tool's phased VCF: its blocks, its errors given a truth, its MEC given reads.

    Args:
        draws: a VCF with a column for each draw, to calibrate against the truth.
        sample: needed if the phased file has several. The truth's is the same, or its only one.
        reference: for CRAM and realignment.
        all_variants: also score indels, MNPs and multi-allelic sites.
        settings: its limits on mapping and base quality choose the reads for MEC.

    Raises:
        InputError: a file cannot be read, or the files do not belong together.
    """
    monitor, truth, draws = monitor or Monitor(), as_path(truth), as_path(draws)
    for path in filter(None, (truth, draws)):
        check_file(path)
    if draws and not truth:
        raise InputError("Calibrating --draws needs the true phasing. Add --truth.")
    with as_file(Path(phased)) as file:
        inputs = Inputs(file, as_paths(reads), as_path(reference), region, sample)
        subject = _read_subject(inputs, all_variants)
        contiguity = sum(map(Contiguity.of, subject.contigs.values()), Contiguity())
        evaluation = Evaluation(contiguity, notes=subject.counts.notes)
        middle = 0.5 if truth and reads else float(bool(truth))
        if truth:
            matches = _match_contigs(subject, VariantFile(truth), all_variants)
            if subject.contigs:
                _check_overlap(subject, truth, matches)
            _score(evaluation, matches, draws, monitor.part(0, middle))
        if reads and subject.contigs:
            rest = monitor.part(middle, 1)
            evaluation.mec = _total_mec(subject, inputs, settings or Settings(), rest)
    return evaluation


def score_phasing(phased: PhasedSites, truth: PhasedSites, all_variants: bool = False) -> Accuracy:
    """Score one contig in memory. Every site of `truth` counts, so give it the same region."""
    return measure_accuracy(match_sites(phased, truth, all_variants))


def _read_subject(inputs: Inputs, all_variants: bool) -> _Subject:
    file, counts = VariantFile(inputs.variants), Counts()
    chosen = select_variants(file, inputs, counts)
    sample, region, contigs = chosen.sample, chosen.region, {}
    for contig in read_selected(chosen):
        kept = contig[scored_sites(contig.sites, all_variants)]
        if len(kept):
            contigs[kept.sites.contig] = kept
    if not contigs:
        counts.note(
            f"{file.path} has no heterozygous {'site' if all_variants else 'biallelic SNP'} for "
            f"sample '{sample}'{f' in {region}' if region else ''}. Check the file, --sample, "
            "--region and --all-variants."
        )
    return _Subject(file, sample, region, contigs, counts)


def _match_contigs(subject: _Subject, truth: VariantFile, all_variants: bool) -> list[Matched]:
    path = subject.file.path
    if subject.contigs and not subject.contigs.keys() & truth.contigs.keys():
        raise InputError(
            f"{path} and {truth.path} have no contig in common: "
            f"{list_names(list(subject.contigs), 5)} against {list_names(list(truth.contigs), 5)}. "
            "Rename them with `bcftools annotate --rename-chrs`."
        )
    sample = subject.sample if len(truth.samples) > 1 else None
    matches = []
    for contig in read_phasings(truth.path, sample, subject.region):
        try:
            matches.append(
                match_sites(subject.contigs.get(contig.sites.contig), contig, all_variants)
            )
        except InputError as error:
            raise InputError(f"{path} and {truth.path} do not match. {error}") from None
    return [matched for matched in matches if len(matched.sites)]


def _check_overlap(subject: _Subject, truth: Path, matches: list[Matched]) -> None:
    sites = sum(len(matched.sites) for matched in matches)
    found = sum(int(matched.found.sum()) for matched in matches)
    if not sites:
        raise InputError(
            f"The truth {truth} has no phased heterozygous site"
            f"{f' in {subject.region}' if subject.region else ''}. Its genotypes need '|'."
        )
    if not found:
        raise InputError(
            f"{subject.file.path} and {truth} have no site with the same position and alleles. "
            "Check that they are of the same individual and assembly."
        )
    if found < 0.9 * sites:
        subject.counts.note(
            f"{sites - found:,} of the truth's {sites:,} sites are not heterozygous records of the "
            "phasing, and count as unphased. Use --region to score a part; split complex records "
            "with `bcftools norm --atomize`."
        )


def _score(
    evaluation: Evaluation, matches: list[Matched], draws: Path | None, monitor: Monitor
) -> None:
    accuracy, pairs, sites = Accuracy(), Calibration(), Calibration()
    for done, matched in enumerate(matches):
        monitor.report("Comparing with the truth", done / len(matches))
        accuracy += measure_accuracy(matched)
        sites += site_calibration(matched)
        if draws:
            pairs += pair_calibration(matched, read_draws(draws, matched))
    evaluation.accuracy = accuracy
    evaluation.pairs = pairs if pairs.count else None
    evaluation.pq = sites if sites.count else None


def _total_mec(subject: _Subject, inputs: Inputs, settings: Settings, monitor: Monitor) -> Mec:
    file, reads, counts = subject.file, inputs.reads, subject.counts
    total, count, only_sample = Mec(), len(subject.contigs), len(file.samples) == 1
    with open_reads(
        reads, subject.sample, only_sample, inputs.reference, settings, counts, subject.region
    ) as source:
        source.check_contigs(subject.contigs)
        if any(map(is_frag, reads)):
            source.check_record_count(sum(1 for _ in file.records()), file.path)
        for done, contig in enumerate(subject.contigs.values()):
            part = monitor.part(done / count, (done + 1) / count)
            total += mec(source.fragments(contig.sites, counts, None, part), contig.phasing)
    if not counts.reads_used:
        raise InputError(
            f"No usable read in {', '.join(map(str, reads))} covers a site of {file.path}. "
            "Check that they are of the same sample and assembly, or lower --min-mapq."
        )
    if not total.observations:
        counts.note("No read covers two sites, so there is nothing for MEC to correct.")
    return total
