"""The form that simulates a data set and opens it."""

import panel as pn
from panel.viewable import Viewer
from panel.widgets import Button, IntInput, Select, TextInput

from explorer.state.examples import simulation_link
from explorer.state.session import Session
from explorer.ui.widgets import column, in_pairs, styled
from phapcompass import Simulation
from phapcompass.core import limits

_READS = {"short pairs": "short", "noisy long": "noisy", "accurate long": "accurate"}


class SimulateForm(Viewer):
    """The few choices that matter when planning sequencing; the command has the rest."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        ploidies = list(range(2, limits.MAX_PLOIDY + 1))
        self._ploidy = styled(Select, label="Copies (ploidy)", options=ploidies, value=4)
        self._subgenomes = styled(TextInput, label="or subgenomes", placeholder="AABB")
        self._reads = styled(Select, label="Kind of read", options=_READS)
        self._depth = styled(IntInput, label="Total depth (×)", value=30, start=1)
        self._length = styled(IntInput, label="Length (kb)", value=30, start=1)
        self._seed = styled(IntInput, label="Simulation seed", value=0, start=0)

    def __panel__(self) -> pn.viewable.Viewable:
        fields = [
            self._ploidy,
            self._subgenomes,
            self._reads,
            self._depth,
            self._length,
            self._seed,
        ]
        start = styled(Button, label="Simulate and open", on_click=self._simulate, margin=(6, 0))
        return column(*in_pairs(fields), start)

    def _simulate(self, event: object) -> None:
        subgenomes = self._subgenomes.value.strip() or None
        with self._session.reporting():
            simulation = Simulation(
                ploidy=None if subgenomes else self._ploidy.value,
                subgenomes=subgenomes,
                reads=self._reads.value,
                depth=self._depth.value or 0,
                length=(self._length.value or 0) * 1000,
                seed=self._seed.value or 0,
            )
            self._session.follow(simulation_link(simulation))
