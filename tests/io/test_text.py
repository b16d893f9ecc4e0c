import pytest
from hypothesis import given
from hypothesis import strategies as st

from phapcompass.core import limits
from phapcompass.core.errors import InputError
from phapcompass.io.text import read_lines, split_lines

LINES = st.lists(st.text("ab\tü€\u2028", max_size=6), max_size=6).map(lambda rest: ["#x", *rest])


@given(
    LINES,
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]),
    st.integers(1, 9),
)
def test_lines_do_not_depend_on_where_the_chunks_end(lines, ending, encoding, size):
    raw = "".join(line + ending for line in lines).encode(encoding)
    chunks = [raw[:4], *(raw[start : start + size] for start in range(4, len(raw), size))]
    assert list(split_lines("file", chunks)) == lines


def test_each_line_has_its_own_code_page(tmp_path):
    path = tmp_path / "mixed.txt"
    path.write_bytes("é\n".encode() + "é€\n".encode("cp1252") + b"\x81")
    assert list(read_lines(path)) == [(1, "é"), (2, "é€"), (3, "\x81")]


def test_an_endless_line_is_refused_at_the_limit():
    taken = []

    def chunks():
        while True:
            taken.append(2**20)
            yield b"A" * 2**20

    with pytest.raises(InputError, match="limit of 64 MiB"):
        list(split_lines("file", chunks()))
    assert sum(taken) == limits.MAX_LINE_BYTES + 2**20
