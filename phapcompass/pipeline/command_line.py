"""A run's choices, spelled as flags."""

import shlex
from dataclasses import replace
from pathlib import Path

from phapcompass.core.inputs import Inputs, Targets
from phapcompass.core.settings import SETTINGS, Settings
from phapcompass.core.version import VERSION


def command_line(inputs: Inputs, targets: Targets, settings: Settings, has_pins: bool) -> str:
    """The shell command that writes a run's records, and no others, to phased.vcf.

    Pins are expected in pins.vcf, which the explorer offers as a download.
    """
    options: list[tuple[str, object]] = [
        ("--reference", inputs.reference),
        *(("--region", region) for region in targets.regions),
        ("--regions", targets.regions_file),
        *(("--sample", sample) for sample in targets.samples),
        ("--ploidy", inputs.ploidy),
        ("--known-phase", inputs.known_phase or ("pins.vcf" if has_pins else None)),
    ]
    words = ["phapcompass", "phase", *map(_text, (inputs.variants, *inputs.reads))]
    words += [word for flag, value in options if value is not None for word in (flag, _text(value))]
    changed = [name for name, each in SETTINGS.items() if getattr(settings, name) != each.default]
    words += _setting_flags(settings, [*changed, "min_confidence"])
    if targets.all_samples:
        words.append("--all-samples")
    if targets.regions or targets.regions_file:
        words.append("--only-region")
    return shlex.join([*words, "-o", "phased.vcf"])


def header_lines(inputs: Inputs, settings: Settings | None) -> list[str]:
    """For a phased VCF: the release, and any settings that its records depend on."""
    lines = [f"##phapcompassVersion={VERSION}"]
    if settings:
        used = [name for name, each in SETTINGS.items() if settings.chosen_model in each.models]
        if not inputs.known_phase:
            used.remove("known_phase_error")
        words = _setting_flags(replace(settings, model=settings.chosen_model), used)
        words += ["--ploidy", str(inputs.ploidy)] if inputs.ploidy else []
        lines.append(f"##phapcompassSettings={' '.join(words)}")
    return lines


def _setting_flags(settings: Settings, names: list[str]) -> list[str]:
    words = []
    for name, setting in SETTINGS.items():
        value = getattr(settings, name)
        if name not in names or name == "threads" or value is None:
            continue
        if setting.kind is bool:
            words.append(setting.flag if value else f"--no-{setting.flag[2:]}")
        else:
            words += [setting.flag, str(value)]
    return words


def _text(value: object) -> str:
    return str(value.absolute() if isinstance(value, Path) else value)
