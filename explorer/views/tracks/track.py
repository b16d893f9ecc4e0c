"""What every track has in common."""

from typing import ClassVar

from explorer.state.store import Store
from explorer.views.tracks.marks import Marks, rgba
from explorer.views.tracks.scene import Lane, Scene
from phapcompass.api.result import Result
from phapcompass.core.phasing import Phasing

HEADING = 15  # pixels, for a line of text above a track


class Track:
    """One lane of the tracks' figure. It is asked to draw only when there is a result.

    Attributes:
        kinds: the kinds of marks that it draws.
        follows: the store's parameters that it shows, besides the result, viewport and theme.
    """

    name: ClassVar[str]
    title: ClassVar[str]
    kinds: ClassVar[tuple[str, ...]] = ("boxes", "labels")
    follows: ClassVar[tuple[str, ...]] = ()
    usual_height: ClassVar[int] = 26

    def __init__(self, store: Store) -> None:
        self.store = store
        self.lane = Lane(0, 0)

    @property
    def result(self) -> Result:
        """The result on screen."""
        assert self.store.result is not None
        return self.store.result

    @property
    def phasing(self) -> Phasing:
        """The best phasing, as the slider cuts it."""
        assert self.store.phasing is not None
        return self.store.phasing

    def height(self, room: float) -> float:
        """The pixels that it wants of the figure's `room`; 0 hides it."""
        return self.usual_height

    def titles(self) -> dict[float, str]:
        """What to write in the margin, by y. Never a user's text."""
        return {self.lane.middle: self.title}

    def draw(self, scene: Scene, marks: Marks) -> None:
        """Add the marks for a scene."""
        raise NotImplementedError

    def click(self, scene: Scene, x: float, y: float) -> None:
        """Act on a click in the lane."""
        if (site := scene.nearest_site(x)) is None:
            self.store.clear()
        else:
            self.store.pick_site(site)

    def write_heading(self, scene: Scene, marks: Marks, text: str) -> None:
        """Say what the track shows, in the first line of its lane."""
        x = scene.left + 2 * scene.pixel
        marks.label(x, self.lane.top + HEADING / 2, text, rgba(self.store.theme.muted), "left")
