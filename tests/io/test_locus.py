import pytest
from hypothesis import given
from hypothesis import strategies as st

from phapcompass.core.errors import InputError
from phapcompass.core.region import Region
from phapcompass.io.locus import parse_locus

CONTIGS = ["chr1", "7", "HLA-A*01:01", "chr1:5", "scaffold 9"]


@pytest.mark.parametrize(
    ("text", "region"),
    [
        ("chr1", Region("chr1")),
        (" chr1:1,000-2,000\n", Region("chr1", 999, 2000)),
        ("chr1:1000..2000", Region("chr1", 999, 2000)),
        ("chr1 1000 2000", Region("chr1", 999, 2000)),
        ("chr1\t1000\t2000", Region("chr1", 999, 2000)),
        ("chr1: 1000 – 2000 bp", Region("chr1", 999, 2000)),
        ("chr1:1.5Mb-2Mb", Region("chr1", 1_499_999, 2_000_000)),
        ("chr1:1.5-2m", Region("chr1", 1_499_999, 2_000_000)),
        ("chr1:1-1.001 kb", Region("chr1", 0, 1001)),
        ("chr1:0-10", Region("chr1", 0, 10)),
        ("chr1:1000", Region("chr1", 999, 1000)),
        ("chr1:1000-", Region("chr1", 999)),
        ("1000", Region("7", 999, 1000)),
        ("1000 2000", Region("7", 999, 2000)),
        ("7", Region("7")),
        ("7 10 20", Region("7", 9, 20)),
        ("HLA-A*01:01", Region("HLA-A*01:01")),
        ("HLA-A*01:01:5-9", Region("HLA-A*01:01", 4, 9)),
        ("chr1:5", Region("chr1:5")),
        ("{chr1}:5", Region("chr1", 4, 5)),
        ("scaffold 9:5-9", Region("scaffold 9", 4, 9)),
    ],
)
def test_forms(text, region):
    assert parse_locus(text, CONTIGS, current="7") == region


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("Chr01:5-9", "Did you mean 'chr1'"),
        ("chr2", "no contig 'chr2'. Choose from 'chr1', '7'"),
        ("1000", "no contig '1000'"),
        ("chr1:9-5", "ends before it starts"),
        ("chr1:a-b", "no range"),
        ("chr1:1.000-2.000", "1.000 is not a number of bases"),
        ("chr1:1,5Mb-2Mb", "1,5 is not a number of bases"),
        ("chr1:1-3Gb", "limit"),
        ("chr1:" + "9" * 5000, "too long"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        parse_locus(text, CONTIGS)


@given(st.sampled_from(CONTIGS[1:]), st.integers(0, 10**9), st.none() | st.integers(1, 10**9))
def test_a_region_is_read_back_from_its_text(contig, start, length):
    region = Region(contig, start, length and start + length)
    assert parse_locus(str(region), CONTIGS) == region
