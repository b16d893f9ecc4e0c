"""An evaluation, as JSON and for people."""

import json
from dataclasses import dataclass, field
from typing import Any

from phapcompass.metrics.accuracy import Accuracy
from phapcompass.metrics.calibration import Calibration
from phapcompass.metrics.contiguity import Contiguity
from phapcompass.metrics.mec import Mec
from phapcompass.metrics.vector_error import MAX_EXACT_PLOIDY

FORMAT_VERSION = 1

# key: label, and the format of its value
_LABELS = {
    "sites": ("Heterozygous sites", ","),
    "sites_phased": ("  in a block", ","),
    "phased": ("Share phased", ".2%"),
    "blocks": ("Blocks", ","),
    "n50": ("Block N50 (bp)", ","),
    "longest_block": ("Longest block (bp)", ","),
    "paper_blocks": ("Blocks and unphased sites", ","),
    "n50_snps": ("  N50 (sites)", ","),
    "mean_block_snps": ("  mean length (sites)", ",.1f"),
    "truth_sites": ("Sites in the truth", ","),
    "dosage": ("  absent or of another genotype", ".2%"),
    "switches": ("Vector errors", ","),
    "flips": ("Flipped alleles", ","),
    "ver": ("Standard VER", ".4f"),
    "gver": ("Generalized VER", ".4f"),
    "right": ("Pairs joined rightly", ".2%"),
    "wrong": ("Pairs joined wrongly", ".2%"),
    "ece": ("Calibration error of pairs", ".4f"),
    "sure": ("  given 0.99 or more", ".2%"),
    "sure_ok": ("  of those, true", ".2%"),
    "pq_ece": ("Calibration error of PQ", ".4f"),
    "pq_sure": ("  given 20 or more", ".2%"),
    "pq_sure_ok": ("  of those, true", ".2%"),
    "observations": ("Alleles in reads of 2+ sites", ","),
    "mec": ("Standard MEC", ".4f"),
    "mec_within_blocks": ("  within blocks", ".4f"),
    "block_adjusted_mec": ("Block-adjusted MEC", ".4f"),
}


@dataclass
class Evaluation:
    """What could be measured; the rest is None.

    Attributes:
        accuracy: needs a truth.
        pairs: needs a truth and draws.
        pq: needs a truth, and PQ in the phased file.
        mec: needs reads.
    """

    contiguity: Contiguity
    accuracy: Accuracy | None = None
    pairs: Calibration | None = None
    pq: Calibration | None = None
    mec: Mec | None = None
    notes: list[str] = field(default_factory=list)

    def figures(self) -> dict[str, Any]:
        """The measured figures, by their keys in the JSON."""
        blocks, accuracy = self.contiguity, self.accuracy
        figures: dict[str, Any] = {
            "sites": blocks.sites,
            "sites_phased": blocks.phased_sites,
            "phased": accuracy.phased if accuracy else blocks.phased_sites / max(blocks.sites, 1),
            **_named(blocks, "blocks n50 longest_block paper_blocks n50_snps mean_block_snps"),
        }
        if accuracy:
            figures["truth_sites"] = accuracy.sites
            figures |= _named(accuracy, "dosage switches flips ver gver right wrong")
            figures["ver_exact"] = not accuracy.bounded_sites
        for prefix, calibration in (("", self.pairs), ("pq_", self.pq)):
            if calibration:
                figures |= _named(calibration, "ece sure sure_ok", prefix)
                figures[f"{prefix}calibration"] = calibration.curve()
        if self.mec:
            figures["observations"] = int(self.mec.observations)
            figures["mec"] = float(self.mec.standard)
            figures["mec_within_blocks"] = float(self.mec.within_blocks)
            figures["block_adjusted_mec"] = float(self.mec.block_adjusted)
        return figures

    def to_json(self) -> str:
        """The figures and notes, with the format's version."""
        return json.dumps({"version": FORMAT_VERSION, **self.figures(), "notes": self._all_notes()})

    def lines(self) -> list[str]:
        """The same for people, as plain text."""
        figures = self.figures()
        return [
            f"{label:<32}{figures[key]:>12{style}}"
            for key, (label, style) in _LABELS.items()
            if figures.get(key) is not None
        ] + [f"Note: {note}" for note in self._all_notes()]

    def _all_notes(self) -> list[str]:
        bounded = self.accuracy and self.accuracy.bounded_sites
        bound = f"Above ploidy {MAX_EXACT_PLOIDY}, vector errors and both rates are upper bounds."
        return [*self.notes, bound] if bounded else self.notes


def _named(source: object, names: str, prefix: str = "") -> dict[str, Any]:
    return {prefix + name: getattr(source, name) for name in names.split()}
