"""Exports of a saved run of several samples: the demo's family."""

import csv
import shutil
from collections import Counter, defaultdict
from pathlib import Path

import pysam
import pytest

import phapcompass
from phapcompass.api.exporting import FORMATS, lacking, write_format
from phapcompass.api.haplotypes import locus_haplotypes
from phapcompass.api.saved import open_run
from phapcompass.core.errors import InputError
from tests.metrics.cases import run_command

FAMILY = Path(__file__).parents[2] / "assets" / "demo" / "family"
PLANTS = ["mother", "father", "offspring1", "offspring8"]


@pytest.fixture(scope="module")
def family(tmp_path_factory):
    """A folder with the inputs, phased.vcf and run.phap."""
    folder = shutil.copytree(FAMILY, tmp_path_factory.mktemp("export") / "family")
    words = [folder / "calls.vcf", folder / "reads.bam", "--reference", folder / "ref.fa"]
    words += ["--regions", folder / "loci.bed", *(f"--sample={plant}" for plant in PLANTS)]
    words += ["-o", folder / "phased.vcf", "--save", folder / "run.phap", "--threads", 1]
    assert run_command("phase", *words).exit_code == 0
    return folder


def table(path, kind):
    version, *lines = path.read_text().splitlines()
    assert version == f"#phapcompass-{kind} version 1"
    return list(csv.DictReader(lines, delimiter="\t"))


@pytest.fixture(scope="module")
def rows(family):
    assert (
        run_command("export", family / "run.phap", "--haplotypes", family / "h.tsv").exit_code == 0
    )
    return table(family / "h.tsv", "haplotypes")


def true_copies():
    """{(locus, plant): copies of each haplotype}, spelt as in the table."""
    words = defaultdict(lambda: [[] for _ in range(4)])
    for record in pysam.VariantFile(FAMILY / "truth.vcf"):
        for plant, call in record.samples.items():
            for haplotype, allele in zip(
                words[f"LOCUS{record.pos // 5000 + 1}", plant], call["GT"], strict=True
            ):
                haplotype += [f"{record.pos}{record.ref}>{record.alts[0]}"] * allele
    return {key: Counter(";".join(w) or "reference" for w in each) for key, each in words.items()}


def test_the_table_names_haplotypes_alike_and_is_sure_only_of_true_ones(rows):
    truth, copies = true_copies(), Counter()
    for row in rows:
        copies[row["locus"], row["sample"]] += int(row["copies"])
        assert float(row["copies_confidence"]) <= float(row["confidence"]) <= 1
    assert list(copies.values()) == [4] * 4 * len(PLANTS)
    names = {(row["locus"], row["haplotype"], row["alleles"]) for row in rows}
    assert len(names) == len({name[:2] for name in names}) == len({name[::2] for name in names})
    deep = [row for row in rows if row["sample"] != "offspring8"]
    sure = [row for row in deep if float(row["confidence"]) >= 0.9]
    assert len(sure) > 0.8 * len(deep)
    assert all(row["alleles"] in truth[row["locus"], row["sample"]] for row in sure)
    counted = [row for row in deep if float(row["copies_confidence"]) >= 0.9]
    right = [truth[r["locus"], r["sample"]][r["alleles"]] == int(r["copies"]) for r in counted]
    assert sum(right) >= 0.85 * len(right) > 0
    assert min(float(row["copies_confidence"]) for row in rows if row not in deep) < 0.9
    assert all(15 < int(row["reads"]) / int(row["copies"]) < 60 for row in sure)


def test_confidences_are_shares_of_the_draws(family, rows):
    run, checked = open_run(family / "run.phap"), 0
    for locus in run.loci:
        found = locus_haplotypes(run, locus.region)
        result = run.load(locus.region, "offspring8", reads=False)
        listed = [r for r in rows if (r["locus"], r["sample"]) == (locus.name, "offspring8")]
        own = [row for row in found.rows if row.sample == "offspring8"]
        assert [row.haplotype for row in own] == [row["haplotype"] for row in listed]
        best = result.posterior.best
        blocks = best.blocks[best.haplotypes.min(axis=1) < best.haplotypes.max(axis=1)]
        if len(blocks) > 1 and (blocks.min() < 0 or blocks.min() < blocks.max()):
            continue  # parts that no read links are combined at random
        alleles = {
            name: dict(zip(found.positions, row, strict=True)) for name, row in found.haplotypes
        }
        for row in own:
            shown = [alleles[row.haplotype].get(at, 0) for at in result.sites.positions]
            drawn = [draw.T.tolist().count(shown) for draw in result.posterior.draws]
            shares = [sum(n > 0 for n in drawn) / 100, drawn.count(row.copies) / 100]
            assert [row.confidence, row.copies_confidence] == pytest.approx(shares, abs=0.0051)
            checked += row.confidence > 0
    assert checked > 2


def test_the_table_and_the_fasta_of_the_loci_agree(family, rows, tmp_path):
    out = tmp_path / "loci.fa"
    phapcompass.export(
        family / "run.phap", regions=family / "loci.bed", min_confidence=0, fasta=out
    )
    sequences = {each.name: each.sequence for each in pysam.FastxFile(str(out))}
    assert len(sequences) == 4 * 4 * len(PLANTS) and set(map(len, sequences.values())) == {300}
    found = {
        (row["locus"], row["haplotype"], sequences[f"{row['sample']}_{row['locus']}_{slot}"])
        for row in rows
        for slot in row["slots"].split(",")
        if row["sample"] != "offspring8"
    }
    assert len(found) == len({each[:2] for each in found}) == len({each[::2] for each in found})


def test_a_run_and_its_vcf_give_the_same_files(family, tmp_path):
    for name in ("run.phap", "phased.vcf"):
        (tmp_path / name).mkdir()
        outputs = {kind: tmp_path / name / f"out.{kind}" for kind in ("bed", "bed12", "fasta")}
        written = phapcompass.export(
            family / name, reference=family / "ref.fa", sample=PLANTS, **outputs
        )
        assert tmp_path / name / "out.father.bed" in written and len(written) == 9
    for path in (tmp_path / "run.phap").iterdir():
        assert path.read_text() == (tmp_path / "phased.vcf" / path.name).read_text()
        assert path.read_text() or "offspring8" in path.name  # it has very few reads


@pytest.mark.filterwarnings("ignore:there is no phased block")
@pytest.mark.parametrize("threshold", [0, 1])
def test_a_run_is_cut_at_any_threshold(family, tmp_path, threshold):
    run, vcf, tsv = family / "run.phap", tmp_path / "out.vcf", tmp_path / "out.tsv"
    phapcompass.export(run, sample="offspring8", min_confidence=threshold, vcf=vcf, tsv=tsv)
    sets = phapcompass.load(run, sample="offspring8").phased_sites(threshold).phase_sets
    expected = (sets[sets >= 0] + 1).tolist()
    assert [int(row["phase_set"]) for row in table(tsv, "matrix") if row["phase_set"]] == expected
    calls = (record.samples["offspring8"] for record in pysam.VariantFile(vcf))
    assert [call["PS"] for call in calls if call.get("PS")] == expected
    assert expected or threshold


def test_the_list_the_split_files_and_the_bam_agree(family, tmp_path):
    bam, listed, split = tmp_path / "out.bam", tmp_path / "reads.tsv", tmp_path / "split"
    options = ["--bam", bam, "--read-list", listed, "--split", split]
    done = run_command(
        "export", family / "run.phap", "--region=LOCUS1", "--region=LOCUS3", *options
    )
    reads = list(pysam.AlignmentFile(bam))
    tags = {r.query_name: (r.get_tag("PS"), r.get_tag("HP")) for r in reads if r.has_tag("HP")}
    assert f"{2 * len(tags):,} alignments of" in done.stderr and "several phase sets" in done.stderr
    assert {read.reference_start // 5000 for read in reads} == {0, 2}
    rows = table(listed, "reads")
    assert len({row["read"] for row in rows}) == len(rows) > len(tags) > 50
    assert {row["sample"] for row in rows} == set(PLANTS)
    assert all(bool(row["reason"]) != bool(row["haplotype"]) for row in rows)
    assert {
        r["read"]: (int(r["phase_set"]), int(r["haplotype"])) for r in rows if r["haplotype"]
    } == tags
    files = {
        r.query_name: path.name for path in split.glob("*.bam") for r in pysam.AlignmentFile(path)
    }
    label = {
        row["read"]: f"H{row['haplotype']}" if row["haplotype"] else "unassigned" for row in rows
    }
    assert files == {row["read"]: f"{row['sample']}.{label[row['read']]}.bam" for row in rows}


def test_a_vcf_has_no_confidences_and_no_guess_across_a_break(family, tmp_path):
    text = (family / "truth.vcf").read_text()
    broken = [
        line.replace(":2372", ":2500") if line.startswith("chr1\t26") else line
        for line in text.split("\n")
    ]
    (tmp_path / "in.vcf").write_text("\n".join(broken).replace("mother", "=mother"))
    out, truth = tmp_path / "out.tsv", true_copies()
    phapcompass.export(tmp_path / "in.vcf", regions=family / "loci.bed", haplotypes=out)
    for row in table(out, "haplotypes"):
        assert row["confidence"] == row["reads"] == "" and row["sample"] != "=mother"
        if (row["locus"], row["sample"]) == ("LOCUS1", "'=mother"):
            assert row["warnings"] == "phase_break,unknown_allele" and ">?" in row["alleles"]
        elif row["locus"] != "LOCUS1":
            plant = row["sample"].removeprefix("'=")
            assert truth[row["locus"], plant][row["alleles"]] == int(row["copies"])


def test_a_haplotype_whose_reads_contradict_a_homozygous_call_is_marked(family, tmp_path):
    lines = (family / "truth.vcf").read_text().splitlines()
    at = next(n for n, line in enumerate(lines) if line.startswith("chr1\t2372\t"))
    assert "\t1|0|0|0:2372\t" in lines[at]
    lines[at] = lines[at].replace("\t1|0|0|0:", "\t0|0|0|0:", 1)
    (tmp_path / "in.vcf").write_text("\n".join(lines) + "\n")
    out, choices = tmp_path / "out.tsv", {"sample": PLANTS[:2], "region": "chr1:2351-2650"}
    phapcompass.export(tmp_path / "in.vcf", family / "reads.bam", haplotypes=out, **choices)
    marked = [(r["sample"], r["slots"]) for r in table(out, "haplotypes") if r["warnings"]]
    assert marked == [("mother", "H1")]


def test_parts_that_no_read_links_are_combined_at_random(tmp_path):
    """Each of two loci is sure, and which of their haplotypes go together is not."""
    phasing = phapcompass.phase(
        FAMILY / "calls.vcf", FAMILY / "reads.bam", sample="father", region="chr1:1-8000"
    )
    write_format("haplotypes", tmp_path / "out.tsv", phasing)
    rows = table(tmp_path / "out.tsv", "haplotypes")
    assert all("phase_break" in row["warnings"] for row in rows)
    assert min(float(row["confidence"]) for row in rows) < 0.75


def test_any_names_of_samples_give_files_of_their_own_in_the_folder(family, tmp_path):
    text = (family / "truth.vcf").read_text()
    for plant, name in {"mother": "../a b", "father": "A/B", "offspring1": "é"}.items():
        text = text.replace(plant, name)
    (tmp_path / "in.vcf").write_text(text)
    written = phapcompass.export(tmp_path / "in.vcf", bed=tmp_path / "out.bed")
    assert sorted(written) == sorted(tmp_path.glob("out.*.bed")) and len(written) == 10
    assert len({path.name.lower() for path in written}) == 10
    with pytest.raises(InputError, match="a file for each sample"):
        phapcompass.export(family / "run.phap", draws="-")


def test_without_its_reads_a_run_gives_all_that_needs_none(family, tmp_path):
    moved = shutil.copytree(family, tmp_path / "moved")
    (moved / "reads.bam").write_bytes(b"changed")
    run, out = open_run(moved / "run.phap", lambda path: moved in path.parents), tmp_path / "out"
    for name, row in FORMATS.items():
        if "reads" in row.needs:
            assert lacking(name, run) == "reads"
            with pytest.raises(InputError, match=r"reads\.bam"):
                write_format(name, out, run)
            assert not out.exists()
    assert "counts no reads" in write_format("haplotypes", out, run, sample="mother")[0]
    assert {row["reads"] for row in table(out, "haplotypes")} == {""}
    with pytest.raises(InputError, match="would overwrite"):
        write_format("bed", moved / "run.phap", run, sample="mother")
