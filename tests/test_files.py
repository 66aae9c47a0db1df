import os
import signal
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from sdpfit import InputError
from sdpfit._files import protect_inputs, read_text, replacing, require_writable, write_text
from tests.windows import give_every_file_inode_0, hold_open

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files and signals")
TEXT = "! 25 °C\n1 2 3\n"


@pytest.fixture
def earlier(tmp_path):
    (tmp_path / "out.txt").write_text("earlier")
    return tmp_path / "out.txt"


def folder_content(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_any_encoding_and_line_end_gives_the_same_text(tmp_path, encoding, end):
    (tmp_path / "a").write_bytes((TEXT.replace("\n", end) + "\x1a").encode(encoding))
    assert read_text(tmp_path / "a") == TEXT


@pytest.mark.parametrize(
    ("content", "cause"), [(b"PK\x03\x04", "spreadsheet"), (b"\x1f\x8b\x08", "gzip"), (bytes(range(256)), "binary")]
)
def test_a_binary_file_is_named_for_what_it_is(tmp_path, content, cause):
    (tmp_path / "a.bin").write_bytes(content)
    with pytest.raises(InputError, match=rf"a\.bin: this is not a text file.*{cause}"):
        read_text(tmp_path / "a.bin")


@pytest.mark.parametrize("path", ["missing.s2p", ".", "", "a\0b", None])
def test_what_cannot_be_read_is_an_input_error(path):
    with pytest.raises(InputError, match="cannot read"):
        read_text(path)


@posix
def test_a_replaced_file_keeps_its_permissions_and_links(earlier):
    earlier.chmod(0o640)
    link = earlier.with_name("link")
    link.symlink_to(earlier.name)
    write_text(link, "new")
    assert (link.is_symlink(), stat.S_IMODE(earlier.stat().st_mode)) == (True, 0o640)
    assert folder_content(earlier.parent) == {"out.txt": "new", "link": "new"}


def test_the_longest_name_can_be_written(tmp_path):
    write_text(tmp_path / ("n" * 250 + ".json"), "new")
    assert folder_content(tmp_path) == {"n" * 250 + ".json": "new"}


def test_content_reaches_the_disk_before_it_takes_the_name(earlier, monkeypatch):
    seen = []
    monkeypatch.setattr(
        os, "fsync", lambda descriptor: seen.append((os.fstat(descriptor).st_size, earlier.read_text()))
    )
    write_text(earlier, "new")
    assert seen[0] == (3, "earlier")


@pytest.mark.parametrize("attempt", [require_writable, lambda path: write_text(path, "new")])
@pytest.mark.parametrize(
    ("name", "cause"),
    [("missing/a", "does not exist"), ("", "is a folder"), ("new/", "is a folder"), ("out.txt/a", ""), ("n" * 300, "")],
)
def test_an_impossible_output_is_refused(earlier, attempt, name, cause):
    with pytest.raises(InputError, match=f"cannot write .*{cause}"):
        attempt(f"{earlier.parent}/{name}")
    assert folder_content(earlier.parent) == {"out.txt": "earlier"}


def test_a_read_only_file_is_not_replaced(earlier, monkeypatch):
    monkeypatch.setattr(os, "access", lambda path, mode: False)  # chmod would not hold back root
    with pytest.raises(InputError, match="read-only"):
        write_text(earlier, "new")
    assert earlier.read_text() == "earlier"


def test_asking_whether_an_output_can_be_written_changes_nothing(earlier):
    require_writable(earlier)
    require_writable(earlier.with_name("new.txt"))
    assert folder_content(earlier.parent) == {"out.txt": "earlier"}


@posix
def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    require_writable(pipe)
    with ThreadPoolExecutor() as pool:
        received = pool.submit(pipe.read_text)
        write_text(pipe, "new")
    assert (received.result(), pipe.is_fifo()) == ("new", True)


@posix
def test_standard_output_redirected_to_a_file_keeps_what_the_file_held(earlier):
    code = "from sdpfit._files import write_text; write_text('/dev/stdout', ' new')"
    with earlier.open("a") as log:
        subprocess.run([sys.executable, "-c", code], stdout=log, check=True)
    assert earlier.read_text() == "earlier new"


def test_ctrl_c_leaves_the_earlier_file_whole(earlier):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job ignores it
    with pytest.raises(KeyboardInterrupt), replacing(earlier) as scratch:
        scratch.write_text("half")
        signal.raise_signal(signal.SIGINT)
    signal.signal(signal.SIGINT, before)
    assert folder_content(earlier.parent) == {"out.txt": "earlier"}


@posix
def test_a_full_disk_leaves_earlier_files_whole(tmp_path):
    """A cap on the size of files makes the system refuse a write partway, as a full disk does."""
    before = dict.fromkeys(["a.csv", "a.json", "a.npz", "a.s1p", "a.ts"], "earlier")
    for name, text in before.items():
        (tmp_path / name).write_text(text)
    code = """if True:
        import resource, sys, sdpfit
        model = sdpfit.Model(parameter="S", poles=range(-300, 0), residues=range(300), constant=0)
        samples = model.sample(range(300))
        resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
        for name in sys.argv[1:]:
            try:
                model.save(name) if name.endswith("json") else samples.write(name)
            except sdpfit.InputError as error:
                print(error)
    """
    output = subprocess.check_output([sys.executable, "-B", "-c", code, *before], cwd=tmp_path, text=True)
    assert output.splitlines() == [f"cannot write {name}: File too large" for name in before]
    assert folder_content(tmp_path) == before


@posix
@pytest.mark.parametrize("alias", ["out.txt", "folder/../out.txt", "soft", "hard"])
def test_an_input_is_protected_under_any_name(earlier, alias):
    folder = earlier.parent
    (folder / "folder").mkdir()
    (folder / "soft").symlink_to(earlier)
    (folder / "hard").hardlink_to(earlier)
    protect_inputs(folder / "other", earlier)
    with pytest.raises(InputError, match="would overwrite the input"):
        protect_inputs(folder / alias, folder / "missing", earlier)


def test_files_are_told_apart_where_every_inode_is_0(earlier, monkeypatch):
    (source := earlier.with_name("in.txt")).write_text("input")
    give_every_file_inode_0(monkeypatch)
    protect_inputs(earlier, source)
    with pytest.raises(InputError, match="would overwrite the input"):
        protect_inputs(f"{earlier.parent}/./in.txt", source)
    write_text(earlier, "new")
    assert earlier.read_text() == "new"


def test_a_file_held_open_for_a_moment_is_replaced(earlier, monkeypatch):
    hold_open(monkeypatch, "out.txt", attempts=2)
    write_text(earlier, "new")
    assert folder_content(earlier.parent) == {"out.txt": "new"}


def test_content_for_a_file_that_stays_open_is_kept_beside_it(earlier, monkeypatch):
    hold_open(monkeypatch, "out.txt", "out.unsaved.txt")
    with pytest.raises(InputError, match=r"another program .* wrote .*out\.unsaved2\.txt instead"):
        write_text(earlier, "new")
    assert folder_content(earlier.parent) == {"out.txt": "earlier", "out.unsaved2.txt": "new"}
