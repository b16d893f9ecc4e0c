"""The read list: a row for each read, with its haplotype."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, groupby
from pathlib import Path

from phapcompass.writers.atomic import write_lines
from phapcompass.writers.matrix_tsv import spreadsheet_text
from phapcompass.writers.read_tags import OUTCOMES, TAGGED
from phapcompass.writers.subject import Subject
from phapcompass.writers.tagging import Tagged, open_tagger

FORMAT_VERSION = 1
_COLUMNS = "read sample contig position phase_set haplotype probability reason"


def write(path: Path, subjects: Sequence[Subject]) -> None:
    """The two mates of a pair share a row, unless they have different tags or contigs."""
    samples = [spreadsheet_text(subject.sample) for subject in subjects]
    header = [f"#phapcompass-reads version {FORMAT_VERSION}", "\t".join(_COLUMNS.split())]
    with open_tagger(subjects) as tagger:
        primary = (
            each
            for each in tagger
            if each.sample >= 0 and not (each.read.is_secondary or each.read.is_supplementary)
        )
        contigs = groupby(primary, lambda each: each.read.reference_id)
        rows = (_row(each, samples) for _, on_one in contigs for each in _with_mates_joined(on_one))
        write_lines(path, chain(header, rows), subjects[0].files)


def _with_mates_joined(reads: Iterable[Tagged]) -> Iterator[Tagged]:
    """A pair is given when its second mate comes, with the outcome of the one that got further."""
    waiting: dict[tuple[int, str | None], Tagged] = {}
    for each in reads:
        key = each.sample, each.read.query_name
        if not each.read.is_paired:
            yield each
        elif (mate := waiting.pop(key, None)) is None:
            waiting[key] = each
        elif mate.outcome == each.outcome == TAGGED and _tag(mate) != _tag(each):
            yield from (mate, each)
        else:
            yield max(mate, each, key=lambda tagged: tagged.outcome)._replace(read=mate.read)
    yield from waiting.values()


def _tag(tagged: Tagged) -> tuple[int, int]:
    return tagged.phase_set, tagged.haplotype


def _row(tagged: Tagged, samples: list[str]) -> str:
    read, placed = tagged.read, tagged.read.reference_id >= 0
    cells = [
        spreadsheet_text(read.query_name or ""),
        samples[tagged.sample],
        spreadsheet_text(read.reference_name or "") if placed else "",
        str(read.reference_start + 1) if placed else "",
        str(tagged.phase_set or ""),
        str(tagged.haplotype) if tagged.outcome == TAGGED else "",
        f"{tagged.probability:.4f}" if tagged.phase_set else "",
        OUTCOMES[tagged.outcome],
    ]
    return "\t".join(cells)
