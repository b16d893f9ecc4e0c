"""Which reads belong to the sample."""

from pathlib import Path

from phapcompass.core.counts import Counts
from phapcompass.core.errors import InputError
from phapcompass.io.reads.header import Header
from phapcompass.io.text import list_names


def choose_groups(
    headers: dict[Path, Header], sample: str, only_sample: bool, counts: Counts
) -> dict[Path, list[str] | None]:
    """The files to read, each with the sample's read groups, or None for all of its reads."""
    samples = {path: header.samples for path, header in headers.items()}
    named = sorted({name for groups in samples.values() for name in groups.values()})
    chosen: dict[Path, list[str] | None] = {}
    for path, groups in samples.items():
        names = sorted(set(groups.values()))
        if names == [sample]:
            chosen[path] = None
        elif sample in names:
            chosen[path] = [group for group, name in groups.items() if name == sample]
        elif not names:
            chosen[path] = None
            counts.note(f"{path} has no read groups with a sample, so all of it was used.")
        elif only_sample and len(names) == 1 and sample not in named:
            chosen[path] = None
            counts.note(f"The reads of '{names[0]}' in {path} were used for sample '{sample}'.")
        else:
            counts.note(
                f"{path} was left out: its reads are of {list_names(names)}, not '{sample}'."
            )
    if headers and not chosen:
        raise InputError(
            f"There are no reads of sample '{sample}' in {', '.join(map(str, headers))}: the read "
            f"groups name {list_names(named)}. Choose the sample with --sample, give its reads, "
            "or rename it with `bcftools reheader -s`."
        )
    return chosen
