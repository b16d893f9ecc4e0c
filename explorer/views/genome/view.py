"""Every contig with its blocks, doubt and warnings, and a table of the genes or loci."""

from functools import partial

from explorer.server.jobs import Task
from explorer.state import travel
from explorer.state.loading import Loaded
from explorer.state.session import Session
from explorer.state.survey import Listing, Survey
from explorer.ui.clickable import Actions
from explorer.ui.markup import Html, tag
from explorer.ui.wording import counted, place
from explorer.views.genome import table
from explorer.views.genome.strip import MOST_BINS, Strip, draw_strip
from explorer.views.page_view import PageView
from phapcompass.core.monitor import Monitor

SURVEY = Task("Surveying the genome")
CONTIGS_A_PAGE, LOCI_A_PAGE = 50, 100
LEAST_WIDTH = 0.1  # of a contig's picture, beside that of the longest

_OF_CONTIGS = (table.CONTIG, table.LENGTH, table.SITES, table.BLOCKS, table.PHASED, table.DOUBTFUL)
_OF_LOCI = (
    *(table.NAME, table.PLACE, table.SITES, table.BLOCKS, table.LARGEST),
    *(table.DOUBTFUL, table.CONFIDENCE, table.WARNINGS),
)


class GenomeView(PageView):
    """A click on a contig, on a place in its picture or on a gene goes there."""

    page = "genome"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._contigs = table.Table(
            "contigs", _OF_CONTIGS, table.CONTIG, CONTIGS_A_PAGE, self.refresh
        )
        self._loci = table.Table("loci", _OF_LOCI, table.CONFIDENCE, LOCI_A_PAGE, self.refresh)
        self._subject: object = None
        self._survey: Survey | None = None
        self._strips: dict[int, Strip | None] = {}

    def redraw(self, loaded: Loaded) -> None:
        features, threshold = self.session.overlays.features, self.session.store.min_confidence
        # Of a saved run it is the same whichever part is loaded.
        source = (loaded.saved, loaded.sample) if loaded.saved else (loaded, threshold)
        if (source, features) != self._subject or self._survey is None:
            self._subject, self._strips = (source, features), {}
            self._survey = Survey(loaded, threshold, features)
            self.say("Surveying the genome…")
        work = partial(self._read, self._survey, self._strips)
        self.session.jobs.start(SURVEY, work, partial(self._show, loaded, self._survey))

    def _read(self, survey: Survey, strips: dict[int, Strip | None], monitor: Monitor) -> Listing:
        """Draw the contigs of the current page, and give the loci."""
        contigs = survey.contigs
        rows = self._contigs.rows_shown(contigs)
        for done, row in enumerate(rows):
            if row not in strips:
                monitor.report(SURVEY.title, done / len(rows))
                outline, bins = (
                    survey.outline(contigs.names[row]),
                    round(MOST_BINS * _width(contigs, row)),
                )
                length = int(contigs.lengths[row])
                strips[row] = outline and draw_strip(outline, length, bins, survey.threshold)
        return survey.loci

    def _show(self, loaded: Loaded, survey: Survey, loci: Listing) -> None:
        actions, contigs = Actions(), survey.contigs
        figures = contigs.figures
        totals = (
            f"{counted(len(contigs.names), 'contig')}, {counted(figures.sites.sum(), 'site')}, "
            f"{counted(figures.blocks.sum(), 'block')}. {_scope(loaded)}"
        )
        picture = partial(self._picture, loaded, contigs, actions)
        title = f"{loaded.sample} in {loaded.request.inputs.variants.name}"
        page = tag(
            "div",
            tag(
                "header",
                tag("h2", title),
                tag("p", totals),
                self._contigs.controls(contigs, actions),
            ),
            self._contigs.html(contigs, actions, partial(self._go, contigs), picture),
            _legend(survey.threshold),
            *self._loci_part(loci, actions),
            class_="genome",
        )
        self.pane.display(page, actions)

    def _loci_part(self, loci: Listing, actions: Actions) -> list[Html]:
        if not loci.names:
            hint = "For a table of genes, choose a GFF3 or BED under “Compare, truth and genes”."
            return [tag("header", tag("h2", "Genes and loci"), tag("p", hint))]
        hint = f"{len(loci.names):,} in all. Click one to go there, or a heading to sort."
        return [
            tag(
                "header",
                tag("h2", "Genes and loci"),
                tag("p", hint),
                self._loci.controls(loci, actions),
            ),
            self._loci.html(loci, actions, partial(self._go, loci)),
        ]

    def _picture(self, loaded: Loaded, contigs: Listing, actions: Actions, row: int) -> Html:
        if (strip := self._strips.get(row)) is None:
            is_unread = loaded.request.mode in ("new", "assessed")
            return tag(
                "span",
                "Not loaded: click to go there" if is_unread else "No sites",
                class_="quiet",
            )

        def go(share: float) -> None:
            travel.show(self.session, strip.region_at(contigs.names[row], share))

        width = f"width:{_width(contigs, row):.1%}"
        return actions.area(f"strip-{row}", go, strip.picture, class_="strip", style=width)

    def _go(self, rows: Listing, row: int) -> None:
        travel.show(self.session, rows.regions[row])


def _width(contigs: Listing, row: int) -> float:
    return max(contigs.lengths[row] / max(contigs.lengths.max(), 1), LEAST_WIDTH)


def _scope(loaded: Loaded) -> str:
    if loaded.saved:
        return f"Blocks are as saved, at {loaded.saved.settings.min_confidence:.0%} confidence."
    if loaded.request.mode == "file":
        return "Blocks are the file's, and confidence is from its PQ."
    done = "phased" if loaded.request.mode == "new" else "assessed"
    return f"Only {place(loaded.region)} has been {done}."


def _legend(threshold: float) -> Html:
    marks = {
        "block": "a block",
        "short": "blocks too short to draw",
        "doubt": f"share of sites under {threshold:.0%} confidence",
        "warning": "warnings",
    }
    return tag(
        "p",
        *(tag("span", tag("i", class_=kind), text) for kind, text in marks.items()),
        class_="legend",
    )
