"""An output's name decides its format, or is refused."""

from pathlib import Path

from phapcompass.core.errors import InputError

# Endings that promise a format. Any other ending, or none, gets an output's usual format.
_FORMATS = (
    ".vcf .bcf .bam .cram .sam .fa .fq .fastq .bed .csv .json .html .graphml .phap .xlsx "
    ".pdf .png .svg .bz2 .xz .zst .zip .tbi .csi .bai .crai .fai"
)
_ANY_TEXT = (".txt", ".tsv")


def is_packed(path: Path) -> bool:
    """Whether the name asks for bgzip."""
    return Path(path).suffix.lower() in (".gz", ".bgz")


def check_ending(path: Path, content: str, *endings: str) -> None:
    """Refuse a name that promises another format. Only text has an ending in ".gz"."""
    name, packed = Path(path), is_packed(path)
    ending = Path(name.stem if packed else name.name).suffix.lower().replace(".fasta", ".fa")
    is_text = any(each.endswith(".gz") for each in endings)
    is_other = ending in _FORMATS.split() and ending + ".gz" * packed not in endings
    if is_other or (not is_text and (packed or ending in _ANY_TEXT)):
        listed = " or ".join(filter(None, [", ".join(endings[:-1]), endings[-1]]))
        raise InputError(f"{path} would hold {content}. End its name in {listed}.")
