"""What every track has in common."""

from enum import IntEnum
from typing import ClassVar

from explorer.state.breaks import Breaks, find_breaks
from explorer.state.store import Store
from explorer.state.summary import Summary, summarise
from explorer.views.tracks.marks import Marks, rgba
from explorer.views.tracks.scene import Lane, Scene
from phapcompass.api.analysis import Blocks
from phapcompass.api.result import Result
from phapcompass.core.phasing import Phasing

HEADING = 15  # pixels, for a line of text above a track
FOLDED_HEIGHT = 10  # pixels, for its title alone


class Size(IntEnum):
    """How much room a track has."""

    FOLDED = 0
    NORMAL = 1
    LARGE = 2


class Track:
    """One lane of the tracks' figure. It is asked to draw only when there is a result.

    Attributes:
        kinds: the kinds of marks that it draws.
        follows: the store's parameters that it shows, besides the result, viewport and theme.
        heights: pixels, by Size. A track with one height cannot be resized.
        size: what the layout gave it.
        chosen: the size that the user asked for, if any.
    """

    name: ClassVar[str]
    title: ClassVar[str]
    kinds: ClassVar[tuple[str, ...]] = ("boxes", "labels")
    follows: ClassVar[tuple[str, ...]] = ()
    heights: ClassVar[tuple[int, ...]]

    def __init__(self, store: Store) -> None:
        self.store = store
        self.lane = Lane(0, 0)
        self.size = Size.NORMAL
        self.chosen: Size | None = None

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

    @property
    def blocks(self) -> Blocks:
        """The table of that phasing's blocks."""
        assert self.store.blocks is not None
        return self.store.blocks

    @property
    def breaks(self) -> Breaks:
        """That phasing's breaks."""
        return find_breaks(self.result, self.phasing)

    @property
    def summary(self) -> Summary:
        """What does not depend on the slider."""
        return summarise(self.result)

    @property
    def folded(self) -> bool:
        """Whether it shows only its title."""
        return self.size == Size.FOLDED

    def applies(self, scene: Scene) -> bool:
        """Whether it has anything to show; if not, it takes no room."""
        return True

    def usual_size(self) -> Size:
        """Its size while there is room and the user has not chosen one."""
        return Size.NORMAL

    def height(self, room: float) -> float:
        """The pixels that it wants of the figure's `room`, at its size."""
        return self.heights[min(self.size, len(self.heights) - 1)]

    def titles(self) -> dict[float, str]:
        """What to write in the margin, by y, once it is drawn. Never a user's text."""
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
        self.write(scene, marks, self.lane.top + HEADING / 2, text)

    def write(self, scene: Scene, marks: Marks, y: float, text: str) -> None:
        """A remark at the left edge of the viewport."""
        marks.label(scene.left + 2 * scene.pixel, y, text, rgba(self.store.theme.muted), "left")
