"""From a user's choices of source, samples and regions to the subjects of an export."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from phapcompass.api.result import Result
from phapcompass.api.saved_run import SavedRun
from phapcompass.api.subjects import ResultSubject, RunSubject, Subject, VcfSubject
from phapcompass.core.counts import Counts
from phapcompass.core.errors import InputError
from phapcompass.core.inputs import Inputs, Targets
from phapcompass.core.region import Locus, Region
from phapcompass.core.settings import Settings
from phapcompass.io.annotations import read_loci
from phapcompass.io.choices import choose_loci
from phapcompass.io.reads.source import is_frag, read_sample_names
from phapcompass.io.text import check_file, list_names
from phapcompass.io.vcf.variant_file import VariantFile, VariantSelection
from phapcompass.writers.subject import widened


@dataclass(frozen=True)
class Choices:
    """What `export` is told beside its source and outputs. What is left out is as in a run."""

    reads: tuple[Path, ...] = ()
    reference: Path | None = None
    targets: Targets = field(default_factory=Targets)
    whole_contigs: bool = False
    min_confidence: float | None = None
    min_mapq: int | None = None
    min_base_quality: int | None = None

    @property
    def files(self) -> list[Path]:
        """Those that the user named."""
        return [*self.reads, *filter(None, [self.reference, self.targets.regions_file])]

    def applied_to(self, settings: Settings) -> Settings:
        """The source's settings, with the user's in their place."""
        names = ("min_confidence", "min_mapq", "min_base_quality")
        given = {name: getattr(self, name) for name in names if getattr(self, name) is not None}
        return replace(settings, **given)

    def shared(self) -> dict[str, Any]:
        """The fields that all subjects of an export have alike, whatever their source."""
        sequences = "loci" if self.targets.regions_file else "blocks"
        return {"sequences": "contigs" if self.whole_contigs else sequences, "notes": []}


def subjects_in_memory(
    source: Result | SavedRun,
    min_confidence: float | None,
    region: Region | None,
    samples: Sequence[str] = (),
) -> list[Subject]:
    """The subjects of what the explorer holds. No samples are all that a run has."""
    choices = Choices(targets=Targets(samples=tuple(samples)), min_confidence=min_confidence)
    if isinstance(source, SavedRun):
        return run_subjects(source, choices, [region] if region else [])
    region = region or source.region
    subject = ResultSubject(
        inputs=source.inputs,
        settings=choices.applied_to(source.settings),
        variants=source.variants,
        contig_names=[source.sites.contig],
        has_reads=source.has_reads,
        has_draws=source.has_draws,
        loci=[Locus(str(region), region)] if region else [],
        result=source,
    )
    return [subject]


def run_subjects(run: SavedRun, choices: Choices, regions: Sequence[Region] = ()) -> list[Subject]:
    """The chosen samples of a saved run, or else all."""
    shared, targets = choices.shared(), choices.targets
    names = {locus.region: locus.name for locus in run.loci}
    typed = dict.fromkeys([*regions, *map(run.find_region, targets.regions)])
    loci = [Locus(names.get(region, str(region)), region) for region in typed]
    if targets.regions_file:
        listed = read_loci(targets.regions_file)
        if run.contigs and not any(locus.region.contig in run.contigs for locus in listed):
            shared["notes"].append(
                f"{run.path.name} has no site on the contigs of {targets.regions_file}; it has "
                f"{list_names(run.contigs, 3)}. Check that the names are the same."
            )
        loci += [locus for locus in listed if locus not in loci[: len(typed)]]
    intact = {None, *run.intact_inputs, *choices.files}
    subjects: list[Subject] = []
    for sample in dict.fromkeys(targets.samples) or _named_by(choices.reads, run.samples):
        inputs, variants = run.inputs(sample), run.selection(sample)
        inputs = replace(
            inputs,
            reads=choices.reads or inputs.reads,
            reference=choices.reference or inputs.reference,
        )
        subject = RunSubject(
            inputs=inputs,
            settings=choices.applied_to(run.settings),
            variants=replace(variants, other_inputs=(*run.files, *choices.files)),
            contig_names=list(run.contigs),
            has_reads=bool(inputs.reads) and intact >= {*inputs.reads, inputs.reference},
            has_draws=True,
            only_sample=not choices.reads or len(run.samples) == 1,
            loci=loci,
            run_loci=run.loci,
            run=run,
            **shared,
        )
        subjects.append(subject)
    return subjects


def vcf_subjects(path: Path, choices: Choices) -> list[Subject]:
    """The chosen samples of a phased VCF, or else those that the reads name, or else all."""
    if choices.min_confidence is not None:
        raise InputError(
            f"--min-confidence needs a saved run: {path} is cut already, and holds no draws. "
            "Phase with --save RUN and export that, or leave the flag out."
        )
    check_file(path)
    file, counts, shared = VariantFile(path), Counts(), choices.shared()
    inputs = Inputs(path, choices.reads, choices.reference)
    loci = choose_loci(file, inputs, choices.targets, counts)
    shared["notes"] += counts.notes
    regions = [
        Region(each.region.contig) if choices.whole_contigs else each.region for each in loci
    ]
    scope, counts_all = widened(regions) if loci else None, any(map(is_frag, choices.reads))
    for sample in choices.targets.samples:
        file.column(sample)
    return [
        VcfSubject(
            inputs=replace(inputs, sample=sample),
            settings=choices.applied_to(Settings()),
            variants=VariantSelection(path, sample, scope, counts_all, tuple(choices.files)),
            contig_names=list(file.contigs),
            has_reads=bool(choices.reads),
            has_draws=False,
            only_sample=len(file.samples) == 1,
            loci=loci,
            **shared,
        )
        for sample in dict.fromkeys(choices.targets.samples)
        or _named_by(choices.reads, file.samples)
    ]


def _named_by(reads: Sequence[Path], samples: list[str]) -> list[str]:
    """The samples that read groups name, or all if they name none."""
    named = set(read_sample_names(reads))
    return [sample for sample in samples if sample in named] or samples
