"""A Result in a notebook, its account, and any tool's phased VCF as a Result."""

import json
from dataclasses import replace

import numpy as np
import pytest

import phapcompass
from phapcompass import InputError, Settings
from phapcompass.api.phased_file import open_phased, outline_phased
from phapcompass.core.counts import Counts
from phapcompass.core.inputs import Inputs
from phapcompass.core.phasing import Phasing
from phapcompass.core.posterior import Posterior
from phapcompass.pipeline import account, work
from phapcompass.pipeline.account import Account, PhaseCounts, sample_account
from tests.lab import fields, other_base, phase_of, ref_at, rows, write_bam
from tests.pipeline.runs import in_memory, streamed


@pytest.fixture(scope="module")
def result(short_reads):
    return in_memory(short_reads, "chr1:1-20,000")


def test_the_table_has_what_the_vcf_has(result, tmp_path):
    result.write_vcf(tmp_path / "phased.vcf", 0.8, result.region)
    table = result.to_dataframe(0.8)
    assert 0 < table["phase_set"].count() < len(table)
    for cells, (_, row) in zip(rows(tmp_path / "phased.vcf"), table.iterrows(), strict=True):
        call, alleles = fields(cells), row[["haplotype_1", "haplotype_2", "haplotype_3"]]
        assert [row.contig, str(row.position), row.ref, row.alt] == cells[:2] + cells[3:5]
        if "|" in call["GT"]:
            assert (call["GT"], call["PS"]) == ("|".join(map(str, alleles)), str(row.phase_set))
            assert int(call["PQ"]) == round(-10 * np.log10(1 - row.confidence))
        else:
            assert (call["GT"], alleles.count()) == (row.genotype, 0)


def test_the_graphs_have_the_pairs_that_reads_cover(result):
    names = (result.sites.positions + 1).astype(str)
    reads = np.split(names[result.fragments.sites], result.fragments.offsets[1:-1])
    pairs = {(a, b) for read in reads for n, a in enumerate(read) for b in read[n + 1 :]}
    assert set(result.snp_graph()) == set(names)
    assert set(result.snp_graph().edges) == pairs
    assert set(result.line_graph()) == {f"{a}-{b}" for a, b in pairs}


def test_the_summary_is_short_and_names_stay_text(result):
    named = replace(result, variants=replace(result.variants, sample="<b>&"))
    assert repr(named).startswith("Phasing of <b>& at chr1:")
    assert "Ploidy: 3" in repr(named)
    assert len(repr(named)) < 1_000
    assert "&lt;b&gt;&amp;" in named._repr_html_()
    assert f"{len(result.sites)} used" in named._repr_html_()


def test_an_account_of_the_first_release_is_still_read(result):
    values = json.loads(result.account().to_json())
    assert Account.from_json(json.dumps(values)) == result.account()
    earlier = {key: values[key] for key in list(values)[:12]}
    assert list(earlier)[-1] == "notes"
    assert Account.from_json(json.dumps(earlier)).lines()[:3] == result.account().lines()[:3]


@pytest.mark.parametrize("misfits", [[], ["The reads show one haplotype."]])
def test_read_length_is_blamed_only_if_nothing_else_explains_no_phase(misfits, monkeypatch):
    monkeypatch.setattr(account, "misfit_notes", lambda statistics: misfits)
    notes = sample_account(Counts(sites_used=9, reads_used=99), PhaseCounts(), "joint").notes
    assert notes[:-1] == misfits
    assert ("longer reads" in notes[-1]) == (not misfits)


def test_every_diploid_call_whose_zygosity_changes_is_counted(lab):
    lab.records = [line[:-7] + ("1/1" if n < 2 else "0/1") for n, line in enumerate(lab.records)]
    for position, call in ((250, "0/1"), (350, "0/0")):
        lab.add(position, ref_at(position), other_base(ref_at(position)), call)
    found = lab.phase(ploidy=4)
    assert found.sites_revised == 2
    assert any("changed 2 of the homozygous calls, and made 1 of" in note for note in found.notes)


def test_a_conflict_of_overlapping_sites_is_undone_as_in_the_vcf(lab, monkeypatch):
    def run_model(sites, fragments, settings, monitor):
        """Every ALT on the last haplotype, even a deletion and a SNP under it."""
        rows = np.array([sorted(row, key=lambda allele: allele == 1) for row in sites.genotypes])
        best, draws = (
            Phasing(rows, np.zeros(len(rows), np.int64)),
            np.array([rows] * settings.samples),
        )
        return Posterior("joint", best, draws, np.zeros(len(draws)), np.ones(len(sites), bool))

    monkeypatch.setattr(work, "run_model", run_model)
    lab.add(298, ref_at(298, 5), ref_at(298), "0/0/0/1")
    lab.write(lab.text, "calls.vcf")
    found = streamed(lab.folder, lab.out, run=lab.folder / "run")
    written = [position - 1 for _, position, *_ in phase_of(lab.out)]
    assert found.sites_phased == len(written) == len(lab.records) - 1
    for result in (in_memory(lab.folder), phapcompass.load(lab.folder / "run")):
        assert result.sites.positions[result.cut().blocks >= 0].tolist() == written
        assert result.account() == found


def other_tools_file(lab, switch_at):
    """The true phase in one set named 7, but with two haplotypes swapped from a site on."""
    lines = []
    for site, variant in enumerate(lab.contigs["chr1"]):
        order = [0, 1, 2, 3] if site < switch_at else [2, 1, 0, 3]
        call = "|".join(str(variant.column[k]) for k in order)
        lines.append("\t".join([*lab.records[site].split("\t")[:8], "GT:PS", f"{call}:7"]))
    return lab.write("\n".join([*lab.header, *lines, ""]))


def test_a_phased_file_opens_as_it_is(lab):
    path = other_tools_file(lab, 6)
    opened = open_phased(Inputs(path, ()), Settings())
    assert (opened.origin, opened.has_reads, opened.has_draws) == ("file", False, False)
    opened.write_vcf(lab.out, 0.99)
    written, given = ([fields(cells) for cells in rows(each)] for each in (lab.out, path))
    assert [(c["GT"], c["PS"]) for c in written] == [(c["GT"], c["PS"]) for c in given]
    [(contig, outline)] = outline_phased(path)
    assert (contig, outline.phase_sets.tolist()) == ("chr1", [6] * 12)
    for refused in (lambda: opened.write_draws(lab.out), opened.snp_graph):
        with pytest.raises(InputError):
            refused()
    assert len(open_phased(Inputs(path, (lab.bam,)), Settings()).fragments) > 100


@pytest.mark.parametrize(("switch_at", "blocks"), [(12, 1), (6, 2)])
def test_our_confidence_in_a_file_finds_its_switch(lab, switch_at, blocks):
    inputs = Inputs(other_tools_file(lab, switch_at), (lab.bam,))
    assessed = open_phased(inputs, Settings(samples=20), assess=True)
    assert assessed.phased_sites().phase_sets.tolist() == [6] * 12
    assert assessed.account(0.9).blocks == blocks


def test_a_file_is_not_trusted_where_no_read_reaches(lab):
    write_bam(lab.bam, {"chr1": []})
    inputs = Inputs(other_tools_file(lab, 12), (lab.bam,))
    assert open_phased(inputs, Settings(samples=40), assess=True).account(0.9).sites_phased == 0


def test_the_plots_are_an_attribute_of_the_package():
    assert phapcompass.plots.__name__ == "phapcompass.plots"
