"""The sidebar: the run's form, its progress, the confidence slider, and sections that open."""

from functools import partial

import panel as pn
from bokeh.models import NumeralTickFormatter
from panel.viewable import Viewer
from panel.widgets import Button, FloatSlider

from explorer.controls.figures import AccountView, Figures, describe
from explorer.controls.overlay_form import OverlayForm
from explorer.controls.run_form import RunForm
from explorer.controls.simulate_form import SimulateForm
from explorer.state.examples import DEMOS
from explorer.state.session import Session
from explorer.ui.clickable import Actions, Clickable
from explorer.ui.latest import Latest
from explorer.ui.markup import join, tag
from explorer.ui.widgets import column, disclosure, styled


class _Slider(FloatSlider):
    _debounce = 0  # Panel waits 50 ms for further changes, longer than a cut takes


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
            _Slider,
            label="Minimum confidence",
            value=session.store.min_confidence,
            step=0.01,
            format=NumeralTickFormatter(format="0%"),
        )
        self._is_following = False  # while the store moves the slider
        cut = Latest(session.store.cut_at)
        self._slider.param.watch(partial(self._on_slide, cut), "value")
        jobs.param.watch(lambda _: self._show_progress(), "progress")
        session.param.watch(lambda _: self._show_progress(), "loaded")
        session.param.watch(lambda _: self._show_threshold(), "loaded")
        session.store.param.watch(lambda _: self._show_threshold(), "min_confidence")
        self._show_progress()

    def __panel__(self) -> pn.viewable.Viewable:
        session = self._session
        return column(
            _demos(session),
            RunForm(session),
            pn.Row(
                self._progress, self._cancel, sizing_mode="stretch_width", margin=0, min_height=46
            ),
            self._slider,
            Figures(session),
            disclosure("Compare, truth and genes", lambda: OverlayForm(session)),
            disclosure("Account of the run", lambda: AccountView(session)),
            disclosure("Simulate a data set", lambda: SimulateForm(session)),
        )

    def _on_slide(self, cut: Latest, event: object) -> None:
        if not self._is_following:
            cut(round(self._slider.value, 6))

    def _show_threshold(self) -> None:
        store = self._session.store
        self._slider.disabled = store.result is not None and not store.result.has_draws
        if round(self._slider.value, 6) != round(store.min_confidence, 6):
            self._is_following = True
            try:
                self._slider.value = store.min_confidence
            finally:
                self._is_following = False

    def _show_progress(self) -> None:
        progress, loaded = self._session.jobs.progress, self._session.loaded
        self._cancel.visible = progress is not None
        if progress:
            title, stage, done = progress
            bar = tag("progress", value=f"{done:.2f}", aria_label=title)
            text = stage if stage.startswith(title) else f"{title} · {stage}"
            self._progress.object = str(join(bar, tag("div", text)))
        else:
            self._progress.object = (
                str(tag("div", describe(loaded), role="status")) if loaded else ""
            )


def _demos(session: Session) -> Clickable:
    pane = Clickable("sidebar.css", around=session.reporting, sizing_mode="stretch_width")
    actions = Actions()
    links = [
        actions.button(name, partial(session.follow, demo.link), name, title=demo.shows)
        for name, demo in DEMOS.items()
    ]
    pane.display(tag("div", "Demos", *links, class_="demos"), actions)
    return pane
