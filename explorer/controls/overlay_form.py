"""The form for genes, a truth, and a phasing to compare with."""

from pathlib import Path

import panel as pn
from panel.viewable import Viewer
from panel.widgets import Select

from explorer.controls import file_field
from explorer.controls.file_field import FileField
from explorer.state.session import Session
from explorer.ui.widgets import column, styled

_MODELS = {"none": "", "joint": "joint", "short": "short", "long": "long"}


class OverlayForm(Viewer):
    """Each choice takes effect at once, and the form shows what is loaded."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, overlays = session, session.overlays
        self._genes = FileField(file_field.GENES, session, overlays.load_genes)
        self._truth = FileField(
            file_field.TRUTH, session, lambda paths: overlays.load_truth(next(iter(paths), None))
        )
        self._other = FileField(
            file_field.OTHER_TOOL,
            session,
            lambda paths: overlays.compare_with(next(iter(paths), None)),
        )
        self._model = styled(Select, label="Second model", options=_MODELS)
        self._showing = False
        self._model.param.watch(self._choose_model, "value")
        session.jobs.param.watch(lambda event: None if event.new else self._show(), "progress")
        overlays.param.watch(lambda _: self._show(), "extras")
        self._show()

    def __panel__(self) -> pn.viewable.Viewable:
        return column(self._model, self._other, self._truth, self._genes)

    def _choose_model(self, event: object) -> None:
        if not self._showing:
            with self._session.reporting():
                self._session.overlays.compare_with(self._model.value or None)

    def _show(self) -> None:
        extras = self._session.overlays.extras
        self._genes.fill(extras.genes)
        self._truth.fill([extras.truth])
        self._other.fill([extras.compare] if isinstance(extras.compare, Path) else [])
        self._showing = True
        model = extras.compare if isinstance(extras.compare, str) else ""
        self._model.value = "joint" if model == "auto" else model
        self._showing = False
