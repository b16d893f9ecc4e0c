"""The distinct haplotypes of the current locus, and how many copies each sample carries."""

import re
from functools import partial

from explorer.server.jobs import Task
from explorer.state import travel
from explorer.state.loading import Loaded
from explorer.state.session import Session
from explorer.ui.clickable import Actions
from explorer.ui.markup import Html, join, options, tag
from explorer.ui.wording import counted, place
from explorer.views.page_view import PageView
from explorer.views.samples.grid import Grid, legend
from phapcompass.api.haplotypes import LocusHaplotypes, locus_haplotypes
from phapcompass.core.monitor import Monitor
from phapcompass.core.region import Region

COMPARE = Task("Comparing the samples")
MOST_SITES = 1_000  # over more, nearly every haplotype is one of a kind, and in doubt
LISTED_LOCI = 200  # on each side of the current one

_A_PARENT = re.compile(r"parent|mother|father|^(dam|sire|p[12])$", re.IGNORECASE)
_VIEWPORT = "viewport"


class SamplesView(PageView):
    """The locus is the one that was chosen, or else the gene most in view, or else the viewport."""

    page = "samples"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._samples: list[str] = []
        self._parents = ["", ""]
        session.store.param.watch(self.refresh, "viewport")

    def redraw(self, loaded: Loaded) -> None:
        if (saved := loaded.saved) is None:
            self.say(
                "The samples view compares the samples of a saved run. Open one that has several, "
                "or try the Family demo."
            )
            return
        if loaded.samples != self._samples:
            named = [name for name in loaded.samples if _A_PARENT.search(name)]
            self._samples, self._parents = loaded.samples, [*named, "", ""][:2]
        region, threshold = travel.locus_on_screen(self.session), self.session.store.min_confidence

        def work(monitor: Monitor) -> LocusHaplotypes | None:
            if len(saved.outline(loaded.sample, region).positions) > MOST_SITES:
                return None
            return locus_haplotypes(saved, region, threshold)

        self.session.jobs.start(COMPARE, work, partial(self._show, loaded, region, threshold))

    def _show(
        self, loaded: Loaded, region: Region, threshold: float, locus: LocusHaplotypes | None
    ) -> None:
        actions, summary = Actions(), place(region)
        if locus is None:
            text = f"It has over {MOST_SITES:,} sites, too many to compare. Choose a shorter locus."
            body = tag("p", text, class_="blank")
        elif not len(locus.positions):
            body = tag("p", "No sample has a variant here. Choose another locus.", class_="blank")
        else:
            found = counted(len(locus.haplotypes), "haplotype")
            summary += f": {found} in {counted(len(locus.samples), 'sample')}"
            grid = Grid(locus, threshold, [name for name in self._parents if name], loaded.sample)
            open_sample = partial(travel.show, self.session, region)
            body = join(grid.html(actions, open_sample), legend(locus, threshold))
        head = tag(
            "header", self._loci(region, actions), tag("p", summary), self._choose_parents(actions)
        )
        self.pane.display(tag("div", head, body, class_="samples"), actions)

    def _loci(self, region: Region, actions: Actions) -> Html:
        """A list of the loci near this one, and buttons for its neighbours."""
        session, loci = self.session, self.session.overlays.features
        regions = [travel.region_of(feature) for feature in loci]
        here = regions.index(region) if region in regions else None
        before = sum(at.contig == region.contig and at.start < region.start for at in regions)
        first_here = next((n for n, at in enumerate(regions) if at.contig == region.contig), 0)
        near = first_here + before if here is None else here
        listed = range(max(near - LISTED_LOCI, 0), min(near + LISTED_LOCI, len(loci)))
        choices = {_VIEWPORT: "The viewport"} | {str(n): loci[n].name for n in listed}

        def choose(value: str) -> None:
            is_locus = value in choices and value != _VIEWPORT
            travel.show_samples(session, regions[int(value)] if is_locus else session.viewport)

        def step(sign: str, label: str, to: int) -> Html:
            off = {} if 0 <= to < len(loci) else {"disabled": ""}
            return actions.button(label, partial(choose, str(to)), sign, aria_label=label, **off)

        chosen = _VIEWPORT if here is None else str(here)
        return join(
            step("‹", "Previous locus", near - 1),
            actions.field("locus", choose, "select", options(choices, chosen), aria_label="Locus"),
            step("›", "Next locus", near + (here is not None)),
        )

    def _choose_parents(self, actions: Actions) -> Html:
        def choose(which: int, name: str) -> None:
            self._parents[which] = name
            self.refresh()

        choices = {"": "none"} | {name: name for name in self._samples}
        selects = (
            actions.field(
                f"parent-{n}",
                partial(choose, n),
                "select",
                options(choices, name),
                aria_label=f"Parent {n + 1}",
            )
            for n, name in enumerate(self._parents)
        )
        return join(tag("span", "Parents", class_="quiet"), *selects)
