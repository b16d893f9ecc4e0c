"""A stretch of one contig."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Region:
    """Bases `start` to `end` of a contig: 0-based and half-open. No `end` means to its end."""

    contig: str
    start: int = 0
    end: int | None = None

    def __str__(self) -> str:
        """The 1-based, inclusive form that people type."""
        if self.end is None:
            return f"{self.contig}:{self.start + 1}-" if self.start else self.contig
        return f"{self.contig}:{self.start + 1}-{self.end}"
