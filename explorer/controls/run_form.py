"""The form that says what to phase, and how."""

from dataclasses import fields
from pathlib import Path
from typing import Any

import panel as pn
from panel.viewable import Viewer
from panel.widgets import Button, Checkbox, Select, TextInput

from explorer.controls import file_field
from explorer.controls.file_field import FileField
from explorer.server.jobs import Task
from explorer.state.session import Session
from explorer.state.settings_text import parse_setting
from explorer.ui.widgets import column, disclosure, in_pairs, styled
from phapcompass.core import limits
from phapcompass.core.errors import InputError
from phapcompass.core.inputs import Inputs
from phapcompass.core.settings import Settings
from phapcompass.io.reads.source import read_sample_names
from phapcompass.io.vcf.variant_file import VariantFile

MODELS = {"joint (best)": "auto", "short": "short", "long": "long"}
FROM_CALLS = "from the calls"
DESCRIBE, MATCH_SAMPLE = Task("Reading the variants' header"), Task("Reading groups", shown=False)

# setting: label, and the models that use it
_NUMBERS = {
    "samples": ("Draws", "auto short long"),
    "seed": ("Seed", "auto short long"),
    "min_mapq": ("Min. MAPQ", "auto short long"),
    "min_base_quality": ("Min. base quality", "auto short long"),
    "max_depth": ("Max. depth", "auto short long"),
    "error_rate": ("Error rate ε", "short long"),
    "likelihood_weight": ("Likelihood weight", "short"),
    "mec_weight": ("MEC weight", "short"),
    "agreement_weight": ("Agreement weight", "short"),
    "delta": ("δ", "long"),
    "learning_rate": ("Learning rate", "long"),
    "guided_iterations": ("Guided iterations", "long"),
    "max_iterations": ("Max. iterations", "long"),
}
_DEFAULTS: dict[str, Any] = {field.name: field.default for field in fields(Settings)}


class RunForm(Viewer):
    """An empty number is the default, which the field shows in grey."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._variants = FileField(file_field.VARIANTS, session, self._choose_variants)
        self._reads = FileField(file_field.READS, session, self._choose_reads)
        self._reference = FileField(
            file_field.REFERENCE, session, lambda p: self._reference.fill(p)
        )
        self._sample = styled(Select, label="Sample")
        self._model = styled(Select, label="Model", options=MODELS)
        self._region = styled(TextInput, label="Region", placeholder="chr1:10,000-60,000")
        ploidies = {FROM_CALLS: 0} | {str(k): k for k in range(2, limits.MAX_PLOIDY + 1)}
        self._ploidy = styled(Select, label="Ploidy", options=ploidies)
        self._revise = styled(Checkbox, label="Let the reads revise dosages", value=True)
        self._numbers = {name: _number_field(name) for name in _NUMBERS}
        self._more = column()
        self._model.param.watch(lambda _: self._lay_out_more(), "value")
        self._lay_out_more()
        session.param.watch(lambda _: self._show_request(), "asked")
        session.param.watch(lambda _: self._show_samples(), "run")
        self._show_request()

    def __panel__(self) -> pn.viewable.Viewable:
        return column(
            self._variants,
            self._reads,
            self._reference,
            self._region,
            *in_pairs([self._sample, self._model]),
            disclosure("More settings", lambda: self._more),
            styled(Button, label="Phase", css_classes=["primary"], on_click=self._phase),
        )

    def _lay_out_more(self) -> None:
        model = self._model.value
        used = [self._numbers[name] for name, (_, users) in _NUMBERS.items() if model in users]
        self._more[:] = [*in_pairs([self._ploidy, *used]), *[self._revise] * (model == "auto")]

    def _phase(self, event: object) -> None:
        with self._session.reporting():
            if not self._variants.held or not self._reads.held:
                raise InputError("Choose a file of variants and at least one of reads.")
            inputs = Inputs(
                self._variants.paths[0],
                self._reads.paths,
                next(iter(self._reference.paths), None),
                self._region.value.strip() or None,
                self._sample.value,
                self._ploidy.value or None,
            )
            typed = {name: field.value.strip() for name, field in self._numbers.items()}
            given = {name: parse_setting(name, text) for name, text in typed.items() if text}
            settings = Settings(model=self._model.value, revise_dosage=self._revise.value, **given)
            self._session.phase(inputs, settings)

    def _show_request(self) -> None:
        if (request := self._session.asked) is None:
            return
        inputs, settings = request.inputs, request.settings
        if self._variants.held != (inputs.variants,):
            self._offer_samples([inputs.sample] if inputs.sample else [], inputs.sample)
        self._variants.fill([inputs.variants])
        self._reads.fill(inputs.reads)
        self._reference.fill([inputs.reference])
        self._region.value = inputs.region or ""
        self._ploidy.value = inputs.ploidy if inputs.ploidy in self._ploidy.values else 0
        self._model.value = settings.model if settings.model in MODELS.values() else "auto"
        self._revise.value = settings.revise_dosage
        for name, field in self._numbers.items():
            value = getattr(settings, name)
            field.value = "" if value == _DEFAULTS[name] else str(value)

    def _show_samples(self) -> None:
        run = self._session.run
        if run and self._variants.held == (run.result.inputs.variants,):
            self._offer_samples(run.samples, run.result.inputs.sample)
            if not run.result.inputs.region:
                self._region.placeholder = f"all of {run.result.sites.contig}"

    def _offer_samples(self, samples: list[str], chosen: str | None) -> None:
        value = chosen if chosen in samples else next(iter(samples), None)
        self._sample.param.update(options=samples, value=value)

    def _choose_variants(self, paths: tuple[Path, ...]) -> None:
        is_example = self._session.files.is_example
        for field in (self._reads, self._reference):
            beside = {path.parent for path in paths}
            field.fill(p for p in field.held if not is_example(p) or p.parent in beside)
        self._variants.fill(paths)
        self._offer_samples([], None)
        self._region.param.update(value="", placeholder="chr1:10,000-60,000")
        self._session.jobs.cancel(DESCRIBE)
        if paths:
            self._session.jobs.start(DESCRIBE, lambda _: _describe(paths[0]), self._offer)

    def _offer(self, offer: tuple[list[str], str]) -> None:
        self._offer_samples(offer[0], None)
        self._region.value = self._region.value or offer[1]
        self._match_sample()

    def _choose_reads(self, paths: tuple[Path, ...]) -> None:
        self._reads.fill(paths)
        self._match_sample()

    def _match_sample(self) -> None:
        """Choose a sample that the reads name, if they do not name the one that is chosen."""

        def choose(named: list[str]) -> None:
            known = [name for name in self._sample.options if name in named]
            if known and self._sample.value not in known:
                self._sample.value = known[0]

        if len(self._sample.options) > 1 and (reads := self._reads.held):
            self._session.jobs.start(MATCH_SAMPLE, lambda _: read_sample_names(reads), choose)


def _describe(path: Path) -> tuple[list[str], str]:
    file = VariantFile(path)
    return file.samples, str(file.first_region())


def _number_field(name: str) -> TextInput:
    default = _DEFAULTS[name]
    placeholder = "by model" if default is None else f"{default:.4g}"
    return styled(TextInput, label=_NUMBERS[name][0], placeholder=placeholder)
