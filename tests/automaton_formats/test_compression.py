"""Files packed with gzip, bzip2 and xz."""

import bz2
import gzip
import io
import lzma
import os

import pytest

import irtg
import treeauto
from treeauto import FormatError
from treeauto.syntax import _compression, replacing, unpacking

METHODS = {".gz": gzip, ".bz2": bz2, ".xz": lzma}
each_method = pytest.mark.parametrize("ending", METHODS)
TEXT = b"".join(b"line %d\n" % n for n in range(30_000))


class Drip(io.BytesIO):
    def read1(self, size):
        return self.read(1)


@each_method
def test_grammars_and_automata_are_written_and_read_packed(ending, tmp_path):
    automaton = treeauto.loads("q! -> f(q, q) [0.4]  q -> a [0.6]")
    treeauto.dump(automaton, path := tmp_path / f"a.rtg{ending}")
    plain = METHODS[ending].decompress(path.read_bytes()).decode()
    assert plain == treeauto.dumps(automaton, format="rtg")
    assert set(treeauto.load(path).rules) == set(automaton.rules)
    grammar = irtg.loads("S -> 'é' S | 'b'")
    irtg.dump(grammar, path := tmp_path / f"g.irtg{ending}")
    unnamed = path.rename(tmp_path / "g")
    assert irtg.dumps(irtg.load(unnamed)) == irtg.dumps(grammar)
    assert irtg.dumps(irtg.load(io.BytesIO(unnamed.read_bytes()))) == irtg.dumps(grammar)


@each_method
def test_joined_and_empty_streams_are_read_in_any_pieces(ending):
    pack = METHODS[ending].compress
    data = pack(b"") + pack(TEXT) + b"\0" * 4 + pack(b"end")
    reader = unpacking(io.BytesIO(data), "f")
    assert reader.read(3) + reader.read() == TEXT + b"end"
    assert unpacking(Drip(pack(b"a") + pack(b"b")), "f").read() == b"ab"


@pytest.mark.parametrize("data", [b"", b"B", b"BZh9 is a word", b"\x1f", TEXT[:99]])
def test_plain_files_pass_through(data):
    assert unpacking(Drip(data), "f.gz").read() == data


@each_method
def test_damage_is_an_error(ending):
    data = METHODS[ending].compress(TEXT)
    with pytest.raises(FormatError, match=r"f: the \w+ data is cut off"):
        unpacking(io.BytesIO(data[:-3]), "f").read()
    for damaged in (data[:500] + bytes([data[500] ^ 85]) + data[501:], data + b"some more text"):
        with pytest.raises(FormatError, match=r"f: the \w+ data is"):
            unpacking(io.BytesIO(damaged), "f").read()


def test_only_unpacked_data_is_limited(monkeypatch):
    monkeypatch.setattr(_compression, "MOST_UNPACKED", 1000)
    assert unpacking(io.BytesIO(TEXT), "f").read() == TEXT
    with pytest.raises(FormatError, match="more than the limit of 1,000 bytes"):
        unpacking(io.BytesIO(gzip.compress(TEXT)), "f").read()


@pytest.mark.parametrize("data", [b"a\n", gzip.compress(b"a\n", mtime=0)])
def test_a_pipe_gives_what_it_has(data):
    out, into = os.pipe()
    os.set_blocking(out, False)  # a read too many finds nothing, instead of hanging
    with open(out, "rb", 0) as pipe, open(into, "wb", 0) as writer:
        writer.write(data)
        reader = unpacking(pipe, "f")
        assert reader.read(100) == b"a\n"
        writer.write(data)
        assert reader.read(100) == b"a\n"


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (path := tmp_path / "f.gz").write_bytes(b"old")
    with pytest.raises(KeyError), replacing(path) as file:
        file.write("new")
        raise KeyError
    assert [found.read_bytes() for found in tmp_path.iterdir()] == [b"old"]
