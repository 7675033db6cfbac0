import errno
from pathlib import Path

from sample_files import refusal, write

from itpp_ros.formats.files import read_text, write_file


def test_a_missing_file_or_a_folder_is_refused(tmp_path):
    assert "No such file" in refusal(read_text, tmp_path / "none")
    assert "Is a directory" in refusal(read_text, tmp_path)


def test_a_full_disk_leaves_the_earlier_file_and_nothing_else(tmp_path, monkeypatch):
    def fill_the_disk(path, _):
        path.write_text("half")
        raise OSError(errno.ENOSPC, "No space left on device")

    earlier = write(tmp_path / "plan.json", "earlier")
    monkeypatch.setattr(Path, "write_bytes", fill_the_disk)
    assert "No space left" in refusal(write_file, earlier, "later")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_a_link_is_written_through(tmp_path):
    (link := tmp_path / "latest.json").symlink_to(target := write(tmp_path / "plan.json", "earlier"))
    write_file(link, "later")
    assert link.is_symlink()
    assert target.read_text() == "later"
