"""What a saved run says of itself, and the step that turns a working store into one."""

import json
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

from phapcompass.core.inputs import Inputs, Targets
from phapcompass.core.pins import Pin
from phapcompass.core.region import Locus
from phapcompass.core.settings import Settings
from phapcompass.core.version import VERSION
from phapcompass.pipeline.account import Account
from phapcompass.pipeline.input_files import InputFile
from phapcompass.pipeline.store import Store
from phapcompass.pipeline.stored_sample import RUN_PREFIX
from phapcompass.writers.atomic import atomic_path

MANIFEST, CONTIGS, LOCI = (f"{RUN_PREFIX}{name}" for name in ("manifest", "contigs", "loci"))


@dataclass(frozen=True)
class Manifest:
    """The settings and inputs of a run. Paths are as they were typed; `files` locates them.

    Attributes:
        token: random, and part of every other value's checksum.
        reads: each sample's own files. A sample's number in the store is its place here.
        counts_all: as in VariantSelection.
    """

    token: str
    settings: Settings
    inputs: Inputs
    targets: Targets
    counts_all: bool
    files: Mapping[Path, InputFile]
    reads: Mapping[str, Sequence[Path]]
    account: Account
    pins: tuple[Pin, ...] = ()
    release: str = VERSION

    def to_json(self) -> dict[str, Any]:
        """As plain values."""
        values = {
            **asdict(replace(self, files={}, targets=_absolute(self.targets))),
            "files": {str(path): file for path, file in self.files.items()},
            "pins": [str(pin) for pin in self.pins],
            "account": self.account.to_json(),
        }
        return dict(json.loads(json.dumps(values, default=_plain)))

    @classmethod
    def from_json(cls, values: dict[str, Any]) -> "Manifest":
        """What `to_json` gave."""
        inputs, targets = values["inputs"], values["targets"]
        return cls(
            token=values["token"],
            settings=Settings(**values["settings"]),
            inputs=Inputs(**inputs).with_files(Path),
            targets=Targets(
                tuple(targets["regions"]),
                targets["regions_file"] and Path(targets["regions_file"]),
                tuple(targets["samples"]),
                targets["all_samples"],
            ),
            counts_all=values["counts_all"],
            files={Path(path): InputFile(*file) for path, file in values["files"].items()},
            reads={name: list(map(Path, paths)) for name, paths in values["reads"].items()},
            account=Account.from_json(values["account"]),
            pins=tuple(map(Pin.parse, values["pins"])),
            release=values["release"],
        )


def describe_files(inputs: Inputs, run: Path) -> dict[Path, InputFile]:
    """Each input as it is now, for a run that will be saved at `run`."""
    return {path: InputFile.describe(path, run) for path in inputs.files}


def publish(
    store: Store,
    path: Path,
    manifest: Manifest,
    contigs: Mapping[str, int],
    loci: Sequence[Locus],
) -> None:
    """Write a store's results, without its checkpoints, as a saved run: whole or not at all."""
    rows = [(locus.name, *vars(locus.region).values()) for locus in loci]
    with atomic_path(path, manifest.files) as partial, closing(Store.for_writing(partial)) as saved:
        store.copy(RUN_PREFIX, saved)
        saved.put({CONTIGS: contigs, LOCI: rows}, manifest.token)
        saved.put({MANIFEST: manifest.to_json()})


def _absolute(targets: Targets) -> Targets:
    return replace(targets, regions_file=targets.regions_file and targets.regions_file.absolute())


def _plain(value: Any) -> Any:
    """A path as text, and a NumPy number, which a caller may give as a setting, as Python's."""
    return str(value) if isinstance(value, Path) else value.item()
