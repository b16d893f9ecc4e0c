"""The form that says what to open or to phase."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import panel as pn
from panel.viewable import Viewer
from panel.widgets import Button, Select, TextInput

from explorer.controls import file_field
from explorer.controls.file_field import FileField
from explorer.controls.settings_form import SettingsForm
from explorer.server.jobs import Task
from explorer.state import travel
from explorer.state.request import Mode, Request
from explorer.state.session import Session
from explorer.ui.widgets import column, disclosure, in_pairs, styled
from phapcompass.api.files import VariantChoices, read_sample_names
from phapcompass.api.saved import is_run
from phapcompass.core.errors import InputError
from phapcompass.core.inputs import Inputs
from phapcompass.core.region import Region
from phapcompass.core.settings import Settings

DESCRIBE, MATCH_SAMPLE = Task("Reading the variants' header"), Task("Reading groups", shown=False)
_A_REGION = "chr1:10,000-60,000"
_IS_PART = "This is only a part of the contig. Leave out the range to take all of it."


class RunForm(Viewer):
    """A saved run or a phased file opens when it is chosen. Only the button phases."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._run = FileField(file_field.SAVED_RUN, session, self._choose_run)
        self._variants = FileField(file_field.VARIANTS, session, self._choose_variants)
        self._reads = FileField(file_field.READS, session, self._choose_reads)
        self._reference = FileField(file_field.REFERENCE, session, self._choose_reference)
        self._known = FileField(file_field.KNOWN_PHASE, session, lambda p: self._known.fill(p))
        self._sample = styled(Select, label="Sample")
        self._region = styled(TextInput, label="Region", placeholder=_A_REGION)
        self._is_part = styled(pn.pane.HTML, object=_IS_PART, css_classes=["hint"], visible=False)
        self._settings = SettingsForm()
        self._open = styled(Button, label="Open as it is", css_classes=["primary"], visible=False)
        self._phase = styled(Button, label="Phase", css_classes=["primary"])
        self._open.on_click(lambda _: self._press(self._open_as_it_is))
        self._phase.on_click(lambda _: self._press(partial(self._load, "new")))
        self._phased: list[str] = []  # the samples that the chosen variants have phased
        self._filling = False
        self._sample.param.watch(lambda _: self._choose_sample(), "value")
        self._region.param.watch(lambda _: self._is_part.param.update(visible=False), "value")
        session.param.watch(lambda _: self._show_request(), "asked")
        session.param.watch(lambda _: self._show_loaded(), "loaded")
        self._show_request()

    def __panel__(self) -> pn.viewable.Viewable:
        return column(
            *(self._run, self._variants, self._reads, self._reference, self._region),
            self._is_part,
            *in_pairs([self._sample, self._settings.model]),
            disclosure("More settings", lambda: column(self._settings, self._known)),
            *in_pairs([self._open, self._phase]),
        )

    def _press(self, action: Callable[[], None]) -> None:
        with self._session.reporting():
            action()

    def _open_as_it_is(self) -> None:
        if self._run.held:
            region = self._region.value.strip() or None
            request = Request.of_run(self._run.paths[0], region, self._sample.value)
            self._session.choose(request, "region")
        else:
            self._load("file")

    def _load(self, mode: Mode) -> None:
        if not self._variants.held or (mode == "new" and not self._reads.held):
            raise InputError("Choose a file of variants and at least one of reads.")
        inputs = Inputs(
            self._variants.paths[0],
            self._reads.paths,
            next(iter(self._reference.paths), None),
            self._region.value.strip() or None,
            self._sample.value,
            self._settings.ploidy,
            next(iter(self._known.paths), None),
        )
        self._session.choose(Request(inputs, self._settings.settings, mode=mode))

    def _show_request(self) -> None:
        if (request := self._session.asked) is None:
            return
        if request.mode == "saved":
            self._run.fill([request.inputs.variants])
            return
        self._run.fill([])
        if self._variants.held != (request.inputs.variants,):
            self._offer_samples([request.inputs.sample] if request.inputs.sample else [], [])
        self._fill(request.inputs, request.settings)

    def _show_loaded(self) -> None:
        if (loaded := self._session.loaded) is None:
            return
        inputs = replace(loaded.result.inputs, region=loaded.request.inputs.region)
        if loaded.saved:
            self._run.fill([loaded.saved.path])
            self._fill(inputs, loaded.result.settings)
        elif self._variants.held != (inputs.variants,):
            return  # another file has been chosen meanwhile
        self._region.value = self._region.value or inputs.region or ""
        self._offer_samples(loaded.samples, loaded.phased, loaded.sample)
        self._region.placeholder = _A_REGION if inputs.region else f"all of {loaded.region.contig}"

    def _fill(self, inputs: Inputs, settings: Settings) -> None:
        self._variants.fill([inputs.variants])
        self._reads.fill(inputs.reads)
        self._reference.fill([inputs.reference])
        self._known.fill([inputs.known_phase])
        self._region.value = inputs.region or ""
        self._settings.fill(settings, inputs.ploidy)

    def _offer_samples(
        self, samples: list[str], phased: list[str], chosen: str | None = None
    ) -> None:
        self._phased, self._filling = phased, True
        value = chosen if chosen in samples else next(iter(phased or samples), None)
        self._sample.param.update(options=samples, value=value)
        self._filling = False
        self._show_buttons()

    @property
    def _can_open(self) -> bool:
        return bool(self._run.held) or self._sample.value in self._phased

    def _show_buttons(self) -> None:
        self._open.visible = self._can_open
        label, looks = ("Phase again", []) if self._can_open else ("Phase", ["primary"])
        self._phase.param.update(label=label, css_classes=looks)

    def _choose_sample(self) -> None:
        session, sample = self._session, self._sample.value
        self._show_buttons()
        if not self._filling and self._run.held and (loaded := session.loaded) and loaded.saved:
            self._press(partial(travel.show, session, session.viewport, sample, session.page))

    def _choose_run(self, paths: tuple[Path, ...]) -> None:
        self._session.jobs.cancel(DESCRIBE)
        self._run.fill(paths)
        self._show_buttons()
        if paths:
            self._session.choose(Request.of_run(paths[0]))

    def _choose_variants(self, paths: tuple[Path, ...]) -> None:
        if paths and is_run(paths[0]):
            self._choose_run(paths)
            return
        session, beside = self._session, {path.parent for path in paths}
        for field in (self._reads, self._reference):
            field.fill(
                p for p in field.held if not session.files.is_example(p) or p.parent in beside
            )
        self._run.fill([])
        self._known.fill([])
        self._variants.fill(paths)
        self._offer_samples([], [])
        self._region.param.update(value="", placeholder=_A_REGION)
        session.jobs.cancel(DESCRIBE)
        if paths:
            session.jobs.start(
                DESCRIBE, lambda _: session.recent.loader.describe(paths[0]), self._offer
            )

    def _offer(self, choices: VariantChoices) -> None:
        self._offer_samples(choices.samples, choices.phased)
        if choices.region is None:
            raise InputError(f"{self._variants.held[0].name} has no variants. Choose another file.")
        if not self._region.value:
            self._region.value = str(choices.region)
            self._is_part.visible = choices.region != Region(choices.region.contig)
        self._match_sample()

    def _choose_reads(self, paths: tuple[Path, ...]) -> None:
        self._reads.fill(paths)
        self._match_sample()

    def _choose_reference(self, paths: tuple[Path, ...]) -> None:
        self._reference.fill(paths)
        self._open_if_phased()

    def _match_sample(self) -> None:
        """Choose a sample that the reads name, if they do not name the one that is chosen."""

        def choose(named: list[str]) -> None:
            known = [name for name in self._phased or self._sample.options if name in named]
            if known and self._sample.value not in known:
                self._offer_samples(self._sample.options, self._phased, known[0])
            self._open_if_phased()

        if len(self._sample.options) > 1 and (reads := self._reads.held) and not self._run.held:
            self._session.jobs.start(MATCH_SAMPLE, lambda _: read_sample_names(reads), choose)
        else:
            self._open_if_phased()

    def _open_if_phased(self) -> None:
        if self._can_open and not self._run.held:
            self._load("file")
