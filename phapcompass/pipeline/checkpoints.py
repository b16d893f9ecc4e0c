"""Finished pieces kept on disk, so that a stopped run resumes."""

import hashlib
import json
import zipfile
import zlib
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from phapcompass.core.counts import Counts
from phapcompass.core.inputs import Inputs
from phapcompass.core.phasing import Phasing
from phapcompass.core.posterior import Posterior
from phapcompass.core.settings import Settings
from phapcompass.pipeline.windows import Piece
from phapcompass.pipeline.work import Outcome
from phapcompass.writers.atomic import atomic_path

FORMAT_VERSION = 1


class Checkpoints:
    """A folder with one .npz file a piece, named by a hash of all that decides its outcome."""

    def __init__(self, folder: Path, inputs: Inputs, settings: Settings) -> None:
        self.folder = folder
        self.reused = 0
        self._model = settings.chosen_model
        files = [path.resolve() for path in (*inputs.reads, inputs.reference) if path]
        stamps = [(str(path), path.stat().st_size, path.stat().st_mtime_ns) for path in files]
        deciding = replace(settings, model=self._model, threads=None, min_confidence=0)
        self._run = ascii((FORMAT_VERSION, stamps, inputs.sample, deciding)).encode()

    def save(self, piece: Piece, outcome: Outcome) -> None:
        """Write a piece's outcome, whole or not at all."""
        posterior, counts = outcome.posterior, outcome.counts
        arrays = {
            "version": np.array(FORMAT_VERSION),
            "genotypes": outcome.genotypes,
            "haplotypes": posterior.best.haplotypes,
            "blocks": posterior.best.blocks,
            # With the draw varying fastest, the long runs of agreement compress well.
            "draws": np.ascontiguousarray(posterior.draws.transpose(1, 2, 0)),
            "scores": posterior.scores,
            "converged": posterior.converged,
            "tally": np.array(json.dumps([counts.reads_used, counts.reads_dropped, counts.notes])),
        }
        with suppress(OSError):  # atomic_path says what is wrong with the folder
            self.folder.mkdir(exist_ok=True)
        with (
            atomic_path(self._path(piece)) as partial,
            zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        ):
            for name, array in arrays.items():
                with archive.open(f"{name}.npy", "w") as member:
                    np.lib.format.write_array(member, array)

    def load(self, piece: Piece) -> Outcome | None:
        """The saved outcome, or None where there is none or it is damaged."""
        try:
            with self._path(piece).open("rb") as file, np.load(file) as saved:
                draws = np.ascontiguousarray(saved["draws"].transpose(2, 0, 1))
                best = Phasing(saved["haplotypes"], saved["blocks"])
                posterior = Posterior(self._model, best, draws, saved["scores"], saved["converged"])
                used, dropped, notes = json.loads(saved["tally"].item())
                counts = Counts(reads_used=used, reads_dropped=Counter(dropped), notes=notes)
                outcome = Outcome(saved["genotypes"], posterior, counts)
        except (OSError, EOFError, KeyError, ValueError, zipfile.BadZipFile, zlib.error):
            return None
        self.reused += 1
        return outcome

    def discard(self) -> None:
        """Remove the saved pieces, and the folder if that empties it."""
        with suppress(OSError):
            for path in [*self.folder.glob("piece-*.npz"), *self.folder.glob(".piece-*.part")]:
                path.unlink()
            self.folder.rmdir()

    def _path(self, piece: Piece) -> Path:
        sites = piece.sites
        digest = hashlib.sha256(self._run)
        digest.update(ascii((sites.contig, piece.core, piece.start, *sites.alleles)).encode())
        calls = (sites.genotypes, sites.called, sites.call_qualities, sites.dosage_costs)
        for array in (sites.positions, sites.records, *calls):
            digest.update(array.tobytes())
        return self.folder / f"piece-{digest.hexdigest()[:24]}.npz"
