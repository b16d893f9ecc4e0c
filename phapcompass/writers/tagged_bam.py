"""The reads tagged by haplotype, in one file or in a file for each haplotype."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from phapcompass.core.inputs import with_suffix_added
from phapcompass.writers.alignment_output import open_alignment_output
from phapcompass.writers.folders import make_folder
from phapcompass.writers.read_tags import TAGGED
from phapcompass.writers.subject import Subject, file_names
from phapcompass.writers.tagging import Tagger, open_sources, open_tagger

_SAMPLES_A_PASS = 16  # at 13 files each, under the 256 that macOS lets a process open


def write(path: Path, subjects: Sequence[Subject]) -> None:
    """Write the alignments, or those that overlap the loci, as one sorted and indexed file.

    The samples' reads lose any old HP, PS and PC, and ambiguous ones get none.
    """
    with (
        open_tagger(subjects) as tagger,
        open_alignment_output(path, tagger.header, subjects[0].files) as output,
    ):
        for tagged in tagger:
            output.write(tagged.read)


def write_split(folder: Path, subjects: Sequence[Subject]) -> None:
    """Write SAMPLE.H1.bam to SAMPLE.HK.bam, and SAMPLE.unassigned.bam."""
    with open_sources(subjects) as sources:
        pairs = zip(subjects, file_names(subjects), strict=True)
        stems = {subject: folder / name for subject, name in pairs if subject.sample in sources}
        for start in range(0, len(stems), _SAMPLES_A_PASS):
            chosen = list(stems)[start : start + _SAMPLES_A_PASS]
            tagger = Tagger(chosen, sources)
            make_folder(folder)
            _split(tagger, {subject: stems[subject] for subject in chosen})


def _split(tagger: Tagger, stems: dict[Subject, Path]) -> None:
    first, phase_sets = next(iter(stems)), set()
    with ExitStack() as stack:
        outputs = [
            [
                stack.enter_context(open_alignment_output(path, tagger.header, first.files))
                for path in _split_paths(subject, stem)
            ]
            for subject, stem in stems.items()
        ]
        for read, sample, outcome, phase_set, haplotype, _ in tagger:
            if outcome == TAGGED:
                phase_sets.add((sample, read.reference_id, phase_set))
            if sample >= 0:
                outputs[sample][haplotype if outcome == TAGGED else 0].write(read)
    if len(phase_sets) > len({sample for sample, *_ in phase_sets}):
        first.notes.append(
            "Each haplotype's file has reads of several phase sets, and H1 of one set need not be "
            "H1 of another. Go by the PS tag, or export a --region that lies in one set."
        )


def _split_paths(subject: Subject, stem: Path) -> list[Path]:
    """By HP, with the unassigned reads' file first."""
    ploidy = max((phased.sites.ploidy for phased in subject.contigs()), default=0)
    labels = ["unassigned", *(f"H{k}" for k in range(1, ploidy + 1))]
    return [with_suffix_added(stem, f".{label}.bam") for label in labels]
