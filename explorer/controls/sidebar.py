"""The sidebar: the run's form, its progress, the confidence slider, and sections that open."""

import panel as pn
from bokeh.models import NumeralTickFormatter
from panel.viewable import Viewer
from panel.widgets import Button, FloatSlider

from explorer.controls.figures import AccountView, Figures
from explorer.controls.overlay_form import OverlayForm
from explorer.controls.run_form import RunForm
from explorer.controls.simulate_form import SimulateForm
from explorer.state.session import Session
from explorer.ui.markup import join, tag
from explorer.ui.widgets import column, disclosure, styled


class Sidebar(Viewer):
    """The progress has a place of its own, so that nothing moves when a job starts."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, jobs = session, session.jobs
        self._progress = styled(pn.pane.HTML, css_classes=["progress"], disable_math=True)
        self._cancel = styled(
            Button,
            label="Cancel",
            sizing_mode="fixed",
            width=58,
            height=27,
            align="center",
            margin=(0, 0, 0, 8),
        )
        self._cancel.on_click(lambda _: jobs.cancel_shown())
        self._slider = styled(
            FloatSlider,
            label="Minimum confidence",
            value=session.store.min_confidence,
            step=0.01,
            format=NumeralTickFormatter(format="0%"),
        )
        self._slider.param.watch(self._on_slide, "value")
        jobs.param.watch(lambda _: self._show_progress(), "progress")
        session.param.watch(lambda _: self._show_progress(), "run")
        self._show_progress()

    def __panel__(self) -> pn.viewable.Viewable:
        session = self._session
        return column(
            RunForm(session),
            pn.Row(
                self._progress, self._cancel, sizing_mode="stretch_width", margin=0, min_height=46
            ),
            self._slider,
            Figures(session),
            disclosure("Compare, truth and genes", lambda: OverlayForm(session)),
            disclosure("Account of the run", lambda: AccountView(session.store)),
            disclosure("Simulate a data set", lambda: SimulateForm(session)),
        )

    def _on_slide(self, event: object) -> None:
        with pn.io.hold():
            self._session.store.cut_at(round(self._slider.value, 6))

    def _show_progress(self) -> None:
        progress, result = self._session.jobs.progress, self._session.store.result
        self._cancel.visible = progress is not None
        if progress:
            title, stage, done = progress
            bar = tag("progress", value=f"{done:.2f}", aria_label=title)
            text = stage if stage.startswith(title) else f"{title} · {stage}"
            self._progress.object = str(join(bar, tag("div", text)))
        elif result:
            sites = result.sites
            text = (
                f"{result.variants.sample}: {len(sites):,} sites at ploidy {sites.ploidy}, "
                f"{len(result.fragments):,} reads, {result.posterior.model} model"
            )
            self._progress.object = str(tag("div", text, role="status"))
        else:
            self._progress.object = ""
