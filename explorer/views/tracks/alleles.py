"""Short names for a site's alleles, for cells that are too narrow for their bases."""


def allele_labels(alleles: str, letters: int) -> list[str]:
    """A name for each of a site's comma-joined alleles, of at most so many letters if it can be.

    It is the first of these that fits: the bases; those in which the alleles differ; the change
    in length, such as "+3"; the allele's number. In the last two, REF is "0".
    """
    bases = alleles.split(",")
    if max(map(len, bases)) <= letters:
        return bases
    changes = [len(allele) - len(bases[0]) for allele in bases]
    names = []
    if not any(changes):
        differing = [column for column in zip(*bases, strict=True) if len(set(column)) > 1]
        names = ["".join(allele) for allele in zip(*differing, strict=True)]
    elif len(set(changes)) == len(changes):
        names = ["0", *(f"{change:+}".replace("-", "−") for change in changes[1:])]
    if names and max(map(len, names)) <= letters:
        return names
    return [str(number) for number in range(len(bases))]
