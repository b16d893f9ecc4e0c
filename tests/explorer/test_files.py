"""The guard of the data folders, and uploads."""

import os

import pytest
from hypothesis import given
from hypothesis import strategies as st

from explorer.server.files import Files
from explorer.server.uploads import Upload
from explorer.ui.resources import DEMO
from phapcompass import InputError
from phapcompass.core import limits


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    root = tmp_path_factory.mktemp("guard")
    for name in ("data/a.vcf", "data/@demo/b.vcf", "data/c.bam", "data-private/secret.vcf"):
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text("text")
    (root / "data/inside.vcf").symlink_to(root / "data/a.vcf")
    (root / "data/out").symlink_to(root / "data-private")
    (root / "data/c.bam.bai").symlink_to(root / "data-private/secret.vcf")
    guard = Files([root / "data"])
    yield guard
    guard.close()


@pytest.mark.parametrize(
    "name",
    ["../data-private/secret.vcf", "out/secret.vcf", "@demo/../../README.md", "c.bam", "a\0"],
)
def test_what_lies_outside_is_refused(files, name):
    with pytest.raises(InputError, match="outside the data folders"):
        files.file(name)


def test_names_lead_back_to_their_files(files):
    data = files.folders[0]
    for path in (data / "a.vcf", data / "inside.vcf", data / "@demo/b.vcf", DEMO / "calls.vcf"):
        assert files.file(files.name(path)) == path


def test_a_listing_shows_nothing_outside(files):
    labels = [
        entry.label for entry in files.listing(files.folders[0], lambda p: p.suffix == ".vcf")
    ]
    assert labels == ["@demo", "a.vcf", "inside.vcf"]


PARTS = ["..", ".", "", "out", "data", "data-private", "secret.vcf", "a.vcf", "@demo", "x" * 300]


@given(st.lists(st.sampled_from(PARTS), max_size=6).map("/".join))
def test_no_name_reaches_a_file_outside(files, name):
    try:
        path = files.file(name)
    except InputError:
        return
    assert "data-private" not in os.path.realpath(path)


def test_one_visitor_cannot_read_anothers_upload(files):
    upload = Upload(files, "../mine.vcf", 4)
    assert not upload.add(b"ab") and not upload.path.exists()
    assert upload.add(b"cd") and files.file("@tab/mine.vcf").read_bytes() == b"abcd"
    other = Files(files.folders)
    with pytest.raises(InputError, match="outside"):
        other.file(str(upload.path))
    with pytest.raises(InputError, match="reloaded or closed"):
        other.file("@tab/mine.vcf")


def test_nor_can_they_when_the_temporary_folder_is_a_data_folder(files):
    Upload(files, "mine.vcf", 1).add(b"a")
    with pytest.raises(InputError, match="outside"):
        Files([files.own.parent]).file(str(files.own / "mine.vcf"))


def test_an_upload_is_held_to_the_limit_and_to_its_stated_size(files):
    with pytest.raises(InputError, match="limit of 100 MiB"):
        Upload(files, "big.bam", limits.MAX_UPLOAD_BYTES + 1)
    with pytest.raises(InputError, match="larger than"):
        Upload(files, "small.bam", 1).add(b"ab")
