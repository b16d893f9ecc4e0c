import csv
import gzip
import io
import pickle
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from phapcompass.core.counts import Counts
from phapcompass.core.errors import InputError
from phapcompass.core.settings import Settings
from phapcompass.io.reads.source import is_frag, open_reads
from tests.builders import make_sites, shared
from tests.io.reads.files import content, extract, rows

# The third data line of the VCF is not a site.
SITES = replace(make_sites([[0, 1]] * 4), records=np.array([0, 1, 3, 4]))
LINES = ['2 a,é 1 011 5 0 "I,;', "1 b 2 101 ;,,", '1 c 4 00 ""', "1 d 3 1 I"]
TEXT = "\n".join(LINES) + "\n"
EXPECTED = (
    [[(0, 0), (1, 1), (3, 0)], [(1, 1), (2, 1)], [(2, 0), (3, 0)]],
    [1, 40, 26, 26, 11, 1, 1],
)


def sheet(delimiter, split=True, **options):
    cells = [line.split() if split else [line] for line in LINES] + [[]]
    text = io.StringIO()
    padded = [row + [""] * (8 - len(row)) for row in cells] if split else cells
    csv.writer(text, delimiter=delimiter, **options).writerows(padded)
    return text.getvalue()


def read(tmp_path, data, sites=SITES):
    (tmp_path / "reads.frag").write_bytes(data)
    return extract(tmp_path / "reads.frag", sites, min_base_quality=0)[0]


FORMS = {
    "clean": TEXT.encode(),
    "tabs": TEXT.replace(" ", "\t").encode(),
    "spaces": TEXT.replace(" ", "  ").replace("\n", " \n\n").encode(),
    "new format": "".join(
        " ".join([*line.split()[:2], "0 -1 -1", *line.split()[2:]]) + "\n" for line in LINES
    ).encode(),
    "gzip": gzip.compress(TEXT.encode()),
    "windows": TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
    "old mac": TEXT.replace("\n", "\r").rstrip().encode("latin-1"),
    "unicode text": sheet("\t").encode("utf-16"),
    "commas": sheet(",").encode("cp1252"),
    "semicolons": sheet(";").encode(),
    "all quoted": sheet(",", quoting=csv.QUOTE_ALL).encode(),
    "one cell": sheet(",", split=False).encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_like_the_clean_one(tmp_path, form):
    assert content(read(tmp_path, FORMS[form])) == EXPECTED
    assert is_frag(tmp_path / "reads.frag")


def test_a_later_contig_or_unsorted_records(tmp_path):
    sites = replace(SITES[:2], records=np.array([4, 3]))
    assert sorted(rows(read(tmp_path, TEXT.encode(), sites))) == [
        [(0, 0)],
        [(0, 0), (1, 0)],
        [(1, 1)],
    ]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("1\tb\t2\t1\tIII", "leading zeros"),
        ("1 b 2 101 II", "3 alleles and 2 qualities"),
        ("2 b 2 101 III", "5 fields"),
        ("1 b 0 101 III", "counted from 1"),
        ("1 b 2 1E+11 III", "not a run of alleles"),
        ("1 b 2 10 Ié", "Phred"),
        ("blocks name start", "number of blocks"),
        ("#VALUE! b 2 1 I", "number of blocks"),
        ("1 b 2 2 I", "no allele 2"),
    ],
)
def test_a_bad_line_is_named(tmp_path, line, message):
    with pytest.raises(InputError, match=f"reads.frag, line 5: .*{message}"):
        read(tmp_path, (TEXT + line).encode())


def test_fragments_of_a_longer_vcf(tmp_path):
    (tmp_path / "a.frag").write_bytes(TEXT.encode())
    with open_reads([tmp_path / "a.frag"], "", True, None, Settings(), Counts()) as source:
        copy = pickle.loads(pickle.dumps(source))
        copy.check_record_count(5, tmp_path)
        with pytest.raises(InputError, match=r"names variant 5.*has 4"):
            copy.check_record_count(4, tmp_path)
        assert copy.reach(SITES) == 301


def test_the_papers_example():
    path = shared("public/potato-triploid/short.frag")
    lines = path.read_text().splitlines()
    fragments, _ = extract(path, make_sites([[0, 0, 1]] * 457), min_base_quality=0)
    assert len(fragments) == len(lines)
    assert len(fragments.sites) == sum(len(line.split()[-1]) for line in lines)


@settings(derandomize=True, deadline=None, max_examples=250)
@given(
    st.sampled_from(sorted(FORMS)),
    st.lists(
        st.tuples(
            st.integers(0, 200),
            st.integers(0, 4),
            st.binary(max_size=3) | st.text('0129 \t\n-,;"', max_size=25).map(str.encode),
        ),
        min_size=1,
        max_size=4,
    ),
)
def test_mutations_give_fragments_or_a_message(tmp_path_factory, form, changes):
    data = bytearray(FORMS[form])
    for place, removed, inserted in changes:
        data[place % len(data) : place % len(data) + removed] = inserted
    with suppress(InputError):
        for row in rows(read(tmp_path_factory.mktemp("frag"), bytes(data))):
            assert [site for site, _ in row] == sorted({site for site, _ in row})
            assert {allele for _, allele in row} <= {0, 1}


def test_an_empty_frag_file_holds_no_fragments(tmp_path):
    (tmp_path / "chrM.frag").write_text("")
    assert rows(extract(tmp_path / "chrM.frag", SITES)[0]) == []
