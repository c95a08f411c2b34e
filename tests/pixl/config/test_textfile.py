import os
from io import BytesIO

import pytest
from click.testing import CliRunner

from pixl.cli import main
from pixl.config.loader import load_config
from pixl.config.series_list import read_series
from pixl.config.textfile import LONGEST_LINE, MIB, MOST_LINES, read_lines, read_stream
from pixl.errors import PixlError
from pixl_gateway.sessions.passwords import verify_password
from tests.venue import write_config


def run(path):
    result = CliRunner().invoke(main, ["run", str(path)], catch_exceptions=False)
    raise PixlError(result.stderr)


@pytest.mark.parametrize(("read", "mib"), [(run, 256), (read_series, 256), (load_config, 8)])
def test_a_file_far_beyond_real_use_is_refused_unread(tmp_path, read, mib):
    (path := tmp_path / "huge").touch()
    os.truncate(path, 2048 * MIB)  # it is sparse, and takes no room
    with pytest.raises(PixlError, match=f"huge: it is over {mib} MiB, which is the limit"):
        read(path)


@pytest.mark.parametrize("read", [run, read_series, load_config])
def test_so_is_a_line_that_is_too_long_and_a_file_of_too_many(tmp_path, read):
    (path := tmp_path / "long").write_text("#\n" + "#" * LONGEST_LINE + "\n" + "x" * (2 * MIB))
    with pytest.raises(PixlError, match="line 3: it is over 1,048,576 characters long"):
        read(path)
    path.write_bytes(b"\r" * (MOST_LINES + 1))
    with pytest.raises(PixlError, match="it has over 5,000,000 lines"):
        read(path)


def test_a_stream_of_unknown_size_is_held_to_the_limit_too():
    with pytest.raises(PixlError, match="input: it is over 1 MiB"):
        read_stream(BytesIO(b"x\n" * MIB), "input", most_bytes=MIB)


def test_every_kind_of_line_ending():
    assert read_stream(BytesIO(b"a\r\nb\r\r\nc\r\rd\n"), "input") == "a\nb\nc\n\nd\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_pipes_line_is_given_before_the_pipe_ends(encoding):
    reading, writing = os.pipe()
    with os.fdopen(reading, "rb") as pipe, os.fdopen(writing, "wb", buffering=0) as sender:
        sender.write("caf\xe9\r\nnext".encode(encoding))
        lines = read_lines(pipe, "input")
        assert next(lines) == "caf\xe9"
        sender.close()
        assert list(lines) == ["next"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("hide_stop\xa0= true", "column 10: this is a non-breaking space: type an ordinary space"),
        ("hide_stop = true\xa0", "column 17: this is a non-breaking space"),
        ("\xa0hide_stop = true", "column 1: this is a non-breaking space"),
        ("rules = \u201c2010\u201d", "column 9: this is a curly quotation mark"),
        ("rules =\u200b 2010", "column 8: this is an invisible character"),
    ],
)
def test_a_character_that_only_looks_plain_is_named(tmp_path, line, message):
    with pytest.raises(PixlError, match=f"pixl.toml, line 2, {message}"):
        load_config(write_config(tmp_path, f"# caf\xe9\xa0notes\n{line}"))


@pytest.mark.parametrize("saved", [b"SECRET  \n\n", b"\xef\xbb\xbfSECRET\t\r\n \r\n"])
def test_a_password_file_with_trailing_blanks(saved):
    result = CliRunner().invoke(main, ["hash-password"], input=saved)
    assert verify_password("SECRET", result.stdout.strip())
