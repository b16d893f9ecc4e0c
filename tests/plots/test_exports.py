"""The report and the figures, from a Result, a saved run and a phased VCF."""

import base64
import re
from dataclasses import replace
from html.parser import HTMLParser
from types import SimpleNamespace
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

import phapcompass
from phapcompass import InputError
from phapcompass.api.exporting import write_format
from phapcompass.api.saved import save_result
from phapcompass.core.components import connected_blocks
from phapcompass.core.diagnostics import Diagnostics, SiteWarning
from phapcompass.core.region import Region
from phapcompass.plots import figures, survey
from phapcompass.plots.survey import Survey
from tests.builders import make_fragments, make_sites, matrix
from tests.plots.cases import demo
from tests.uncertainty.cases import make_posterior, make_result

NAME = '<b onclick="x">$a_1$ & {b} \\é'


class Page(HTMLParser):
    """A report's text, tags, images and tables."""

    def __init__(self, path):
        super().__init__()
        self.text, self.tags, self.links, self.tables = "", set(), [], {}
        self._cell = None
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.tags |= {tag, *attributes}
        self.links += [attributes[name] for name in ("src", "href") if name in attributes]
        if tag == "table":
            self._rows = self.tables[attributes["id"]] = []
        elif tag == "tr":
            self._cell = None
        elif tag == "td":
            if self._cell is None:
                self._rows.append([])
            self._rows[-1].append("")
            self._cell = self._rows[-1]

    def handle_endtag(self, tag):
        self._cell = None if tag == "tr" else self._cell

    def handle_data(self, data):
        self.text += data
        if self._cell:
            self._cell[-1] += data.strip("\n")


def svg_text(svg):
    return " ".join(" ".join(ElementTree.fromstring(svg).itertext()).split())


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    path = tmp_path_factory.mktemp("run") / "run.phap"
    save_result(demo(), path)
    return path


@pytest.fixture(scope="module")
def phased(tmp_path_factory):
    """The demo's phased VCF, whose sample has markup and TeX in its name."""
    path = tmp_path_factory.mktemp("vcf") / "phased.vcf"
    demo().write_vcf(path)
    text = re.sub(r"(?m)^(#CHROM.*\t).*$", lambda line: line[1] + NAME, path.read_text())
    path.write_text(text, encoding="utf-8")
    return path


def test_the_report_of_a_saved_run_is_whole_and_needs_nothing_else(run, tmp_path):
    phapcompass.export(run, report=tmp_path / "report.html")
    page, result = Page(tmp_path / "report.html"), demo()
    assert all(line.partition(": ")[2] in page.text for line in result.account().lines())
    names, sizes = np.unique(result.phased_sites().phase_sets + 1, return_counts=True)
    listed = [(int(row[1]), int(row[2])) for row in page.tables["blocks"]]
    assert listed == list(zip(names[names > 0], sizes[names > 0], strict=True))

    places, confidence = page.tables["places"], result.confidence
    shares = [int(row[2].rstrip("%")) for row in places]
    weakest = np.where(confidence.previous >= 0, confidence.junctions, 1).argmin()
    end = f"–{result.sites.positions[weakest] + 1:,}"
    (row,) = (row for row in places if row[0].endswith(end))
    assert row[2] == f"{confidence.junctions[weakest]:.0%}" and shares == sorted(shares)
    assert all(len(row[3]) > 30 for row in places)

    assert "script" not in page.tags and all(link.startswith("data:") for link in page.links)
    titles = [svg_text(base64.b64decode(link.partition(",")[2])) for link in page.links]
    assert len(titles) == 3 and "by distance sample" in titles[1] and "by genotypes" in titles[2]


def test_the_report_of_a_vcf_says_what_it_lacks_and_keeps_names_as_text(phased, tmp_path):
    phapcompass.export(phased, report=tmp_path / "report.html")
    page = Page(tmp_path / "report.html")
    assert f"Phasing of {NAME}" in page.text and "onclick" not in page.tags
    assert page.text.count("A phased VCF has no draws") == 2
    assert len(page.tables["blocks"]) == demo().account().blocks


def test_a_large_report_lists_the_largest_and_says_so(tmp_path, monkeypatch):
    for name, limit in (("MAX_BLOCKS", 2), ("MAX_PLOTTED", 50)):
        monkeypatch.setattr(survey, name, limit)
    monkeypatch.setattr(figures, "render", lambda *_: {"svg": b""})
    result = demo()
    diagnostics = Diagnostics.even(len(result.sites), 4)
    diagnostics.warnings[[20, 21, 24, 60]] = SiteWarning.EXTRA
    diagnostics.warnings[21] |= int(SiteWarning.ARTEFACT)
    result = replace(result, posterior=replace(result.posterior, diagnostics=diagnostics))
    write_format("report", tmp_path / "report.html", result)
    page, at = Page(tmp_path / "report.html"), [f"{p + 1:,}" for p in result.sites.positions]
    assert [row[:3] for row in page.tables["warnings"]] == [
        [f"chr1:{at[20]}–{at[24]}", "3", "extra"],
        [f"chr1:{at[21]}", "1", "artefact"],
        [f"chr1:{at[60]}", "1", "extra"],
    ]
    largest = sorted(map(len, result.phased_sites().members()))[-2:]
    assert sorted(int(row[2]) for row in page.tables["blocks"]) == largest
    assert "the 2 with the most sites" in page.text and "has 50 of the" in page.text


def test_figures_of_a_saved_run_name_the_sample_and_region(run, tmp_path, monkeypatch):
    monkeypatch.setattr(figures, "FILE_TYPES", ("svg",))
    phapcompass.export(run, figures=tmp_path / "figures", region="chr1:4001-8000")
    positions = demo().sites.positions
    first, last = positions[(positions >= 4000) & (positions < 8000)][[0, -1]] + 1
    paths = list((tmp_path / "figures").iterdir())
    assert {path.stem for path in paths} == set(figures.PLOTS)
    for path in paths:
        assert f" sample, chr1:{first:,}–{last:,}" in svg_text(path.read_bytes())
        assert b"<image" not in path.read_bytes()


def test_figures_of_a_vcf_are_fit_for_print_and_keep_names_as_text(phased, tmp_path):
    phapcompass.export(phased, figures=tmp_path, region="chr1:1-3000")
    made = {f"{n}.{t}" for n in ("matrix", "blocks", "similarity") for t in ("svg", "pdf", "png")}
    assert {path.name for path in tmp_path.iterdir()} == made
    assert f"Haplotypes: {NAME}, chr1:" in svg_text((tmp_path / "matrix.svg").read_bytes())
    assert (tmp_path / "matrix.pdf").read_bytes().startswith(b"%PDF")
    with Image.open(tmp_path / "matrix.png") as image:
        assert image.info["dpi"] == pytest.approx((300, 300), abs=0.01)
        assert 160 < image.width / 300 * 25.4 <= 183  # millimetres: a journal's two columns


def test_what_cannot_be_drawn_is_noted(tmp_path, monkeypatch):
    monkeypatch.setattr(figures.printing, "render", lambda *_: {"svg": b""})
    notes = write_format("figures", tmp_path, replace(demo(), has_reads=False))
    assert [note.split(".")[0] for note in notes] == [
        "No figure of snp_graph, line_graph, hamming_by_genotypes_spanned"
    ]


def test_a_region_without_sites_is_said_to_have_none(tmp_path):
    region = Region("chr1", 0, 5)
    assert "no site to draw" in write_format("figures", tmp_path, demo(), region=region)[-1]
    write_format("report", tmp_path / "report.html", demo(), region=region)
    assert "no site to phase in chr1:1–5" in Page(tmp_path / "report.html").text


def test_too_much_is_refused_before_anything_is_written(run, tmp_path, monkeypatch):
    folder = tmp_path / "figures"
    with pytest.raises(InputError, match="of one region"):
        phapcompass.export(run, figures=folder, region=["chr1:1-2000", "chr1:5000-7000"])
    with pytest.raises(InputError, match="would overwrite"):
        phapcompass.export(run, report=run)
    monkeypatch.setattr(figures, "MAX_PLOTTED", 100)
    with pytest.raises(InputError, match="--region chr1:"):
        write_format("figures", folder, demo())
    assert not list(tmp_path.glob("*/*"))


@pytest.mark.parametrize("first", "10")  # of the second locus; 0 makes that site homozygous
def test_a_report_lists_no_gap_between_loci_and_each_doubtful_stretch_once(first):
    best = matrix(f"000000000 1111{first}1111")
    other = matrix(f"000000101 1111{first}1010")
    sites = replace(make_sites(best), positions=np.r_[0:4, 900:905] * 10)
    fragments = make_fragments("0000----- ----00000")
    posterior = make_posterior(best, [best, other], connected_blocks(fragments, best))
    result = make_result(sites, fragments, posterior)
    subject = SimpleNamespace(
        has_draws=True,
        settings=result.settings,
        phased=lambda: [result.phased_sites()],
        load=lambda region, reads=True: result,
    )
    (place,) = Survey.of(subject).doubts
    assert place.confidence == 0.5 and place.region.start >= 9_000
