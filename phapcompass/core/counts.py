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
        for text in other.notes:
            self.note(text)
