"""Counts of what the readers used and dropped."""

from collections import Counter
from dataclasses import dataclass, field


@dataclass
class Counts:
    """Filled in while files are read; reasons are short phrases such as "low mapping quality"."""

    sites_used: int = 0
    sites_dropped: Counter[str] = field(default_factory=Counter)
    reads_used: int = 0
    reads_dropped: Counter[str] = field(default_factory=Counter)
    reads_unlinked: int = 0  # of those used, alignments whose mate is too far away to be joined
    notes: list[str] = field(default_factory=list)
    known_given: int = 0  # phased sites in the --known-phase file
    known_used: int = 0  # those of them that are among the run's sites
    contradicted: list[str] = field(default_factory=list)  # loci where reads and known phase differ

    def note(self, text: str) -> None:
        """Tell the user something, once."""
        if text not in self.notes:
            self.notes.append(text)

    def add(self, other: "Counts") -> None:
        """Take in the counts and notes of another window or sample."""
        self.sites_used += other.sites_used
        self.sites_dropped.update(other.sites_dropped)
        self.reads_used += other.reads_used
        self.reads_unlinked += other.reads_unlinked
        self.reads_dropped.update(other.reads_dropped)
        self.known_given += other.known_given
        self.known_used += other.known_used
        self.contradicted += other.contradicted
        for text in other.notes:
            self.note(text)
