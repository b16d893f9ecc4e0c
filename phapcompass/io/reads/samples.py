"""Which reads belong to which sample."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TypeAlias

from phapcompass.core.counts import Counts
from phapcompass.core.errors import InputError
from phapcompass.io.reads.header import Header
from phapcompass.io.text import list_names

# The files to read for a sample, each with the sample's read groups, or None for all of its reads.
Groups: TypeAlias = dict[Path, list[str] | None]


def choose_groups(
    headers: dict[Path, Header],
    frag_files: Sequence[Path],
    samples: Sequence[str],
    only_sample: bool,
    counts: Mapping[str, Counts],
) -> dict[str, Groups]:
    """The read groups of each sample that has reads. At least one must have."""
    by_sample: dict[str, Groups] = {}
    for path, header in headers.items():
        names = set(header.samples.values())
        for name in names:
            own = [group for group, owner in header.samples.items() if owner == name]
            by_sample.setdefault(name, {})[path] = own if len(names) > 1 else None
    if len(samples) == 1:
        named = by_sample.get(samples[0], {})
        groups = _with_unnamed(headers, named, samples[0], only_sample, counts[samples[0]])
        chosen = {samples[0]: groups} if groups or frag_files else {}
    elif unnamed := [*frag_files, *(path for path in headers if not headers[path].samples)]:
        raise InputError(
            f"{unnamed[0]} has no read groups with a sample, and several samples are to be phased. "
            "Name its sample with `samtools addreplacerg`, or phase that sample alone."
        )
    else:
        chosen = {sample: by_sample[sample] for sample in samples if sample in by_sample}
    if not chosen:
        raise InputError(
            f"There are no reads of sample {list_names(samples)} in "
            f"{', '.join(map(str, list(headers)[:8]))}: the read groups name "
            f"{list_names(sorted(by_sample))}. Choose the sample with --sample, give its reads, "
            "or rename it with `bcftools reheader -s`."
        )
    return chosen


def _with_unnamed(
    headers: dict[Path, Header], named: Groups, sample: str, only_sample: bool, counts: Counts
) -> Groups:
    """A lone sample's groups, and the files that can only be its own though they do not say so."""
    chosen: Groups = {}
    left_out = []
    for path, header in headers.items():
        names = sorted(set(header.samples.values()))
        if path in named:
            chosen[path] = named[path]
        elif not names:
            chosen[path] = None
            counts.note(f"{path} has no read groups with a sample, so all of it was used.")
        elif only_sample and len(names) == 1 and not named:
            chosen[path] = None
            counts.note(f"The reads of '{names[0]}' in {path} were used for sample '{sample}'.")
        else:
            left_out.append((path, names))
    if left_out:
        path, names = left_out[0]
        more = f" So were {len(left_out) - 1:,} more files of other samples." * (len(left_out) > 1)
        counts.note(
            f"{path} was left out: its reads are of {list_names(names)}, not '{sample}'.{more}"
        )
    return chosen
