"""A run's choices, spelled as flags."""

import shlex
from pathlib import Path

from phapcompass.core.inputs import Inputs, Targets
from phapcompass.core.settings import SETTINGS, Settings


def command_line(inputs: Inputs, targets: Targets, settings: Settings) -> str:
    """The shell command that writes a run's records, and no others, to phased.vcf."""
    options: list[tuple[str, object]] = [
        ("--reference", inputs.reference),
        *(("--region", region) for region in targets.regions),
        ("--regions", targets.regions_file),
        *(("--sample", sample) for sample in targets.samples),
        ("--ploidy", inputs.ploidy),
        ("--known-phase", inputs.known_phase),
    ]
    words = ["phapcompass", "phase", *map(_text, (inputs.variants, *inputs.reads))]
    words += [word for flag, value in options if value is not None for word in (flag, _text(value))]
    changed = [name for name, each in SETTINGS.items() if getattr(settings, name) != each.default]
    words += _setting_flags(settings, [*changed, "min_confidence"])
    if targets.regions or targets.regions_file:
        words.append("--only-region")
    return shlex.join([*words, "-o", "phased.vcf"])


def settings_text(inputs: Inputs, settings: Settings) -> str:
    """Every setting that the records depend on, as flags, for a VCF's header."""
    used = [name for name, each in SETTINGS.items() if settings.chosen_model in each.models]
    ploidy = ["--ploidy", str(inputs.ploidy)] if inputs.ploidy else []
    return " ".join([*_setting_flags(settings, used), *ploidy])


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
