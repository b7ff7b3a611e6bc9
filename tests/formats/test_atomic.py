import os
import subprocess
import sys

import pytest

from edgeeeg.formats.atomic import make_private_folder, write_whole
from edgeeeg.formats.reviews import read_reviews

REVIEWER = """
import sys
from pathlib import Path
from edgeeeg.formats.reviews import Review, change_reviews
input()
for n in range(100):
    review = Review(decision="missed", t=n, end_t=n + float(sys.argv[2]), note="x" * (n * 37 % 400))
    change_reviews(Path(sys.argv[1]), lambda stored: [*stored, review])
"""


def mode(path):
    return path.stat().st_mode & 0o777


@pytest.fixture
def open_umask():
    before = os.umask(0)
    yield
    os.umask(before)


def test_two_processes_that_review_at_once_lose_nothing(tmp_path):
    reviewers = [
        subprocess.Popen([sys.executable, "-c", REVIEWER, tmp_path, length], stdin=subprocess.PIPE)
        for length in "12"
    ]
    for reviewer in reviewers:
        reviewer.stdin.write(b"\n")
        reviewer.stdin.close()
    assert [reviewer.wait() for reviewer in reviewers] == [0, 0]
    assert len(read_reviews(tmp_path)) == 200
    assert [path.name for path in tmp_path.iterdir()] == ["reviews.json"]


def test_a_replaced_file_keeps_its_mode(tmp_path, open_umask):
    (tmp_path / "file").touch(0o600)
    write_whole(tmp_path / "file", b"new")
    assert mode(tmp_path / "file") == 0o600


@pytest.mark.parametrize(("above", "modes"), [(0o777, (0o700, 0o600)), (0o750, (0o750, 0o640))])
def test_only_a_folder_made_for_a_group_shares_with_it(tmp_path, open_umask, above, modes):
    tmp_path.chmod(above)
    make_private_folder(tmp_path / "folder")
    write_whole(tmp_path / "folder/file", b"", private=True)
    assert (mode(tmp_path / "folder"), mode(tmp_path / "folder/file")) == modes
