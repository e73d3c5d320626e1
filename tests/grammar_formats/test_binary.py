import math
import struct

import pytest

import irtg
from treeauto import FormatError, FormatWarning

pytestmark = pytest.mark.filterwarnings("error")

TEXT = "interpretation s: string  S! -> more(S) [0.25] [s] *('é😀', ?1)  S -> end [s] 'é😀'"


def irtb(compact=True, block=255, **changes):
    """Write TEXT in the binary format, with any of its parts replaced."""

    def n(value, width=4):
        if not compact:
            return value.to_bytes(width, "big", signed=True)
        return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + n(value >> 7)

    def name(text):
        units = struct.iter_unpack(">H", text.encode("utf-16-be"))
        data = b"".join(chr(unit).encode("utf-8", "surrogatepass") for (unit,) in units)
        return struct.pack(">H", len(data)) + data

    def weight(value):
        return b"\1" if compact and value == 1 else b"\0" * compact + struct.pack(">d", value)

    def term(*nodes):
        return b"".join(bytes([v < 0]) + n(abs(v)) if compact else n(v) for v in nodes)

    v = {
        "version": 1,
        "algebra": "de.up.ling.irtg.algebra.StringAlgebra",
        "states": [(300, "S")],
        "labels": 2,
        "rank": 1,
        "arity": 2,
        "rules": 2,
        "child": 300,
        "weight": 0.25,
        "variable": 0,
    } | changes
    data = b"".join(
        [
            struct.pack(">iiiB", v["version"], 0, 0, compact) + bytes(42),
            n(1) + name("s") + name(v["algebra"]),
            n(len(v["states"])) + b"".join(n(i) + name(state) for i, state in v["states"]),
            n(v["labels"]) + n(v["rank"]) + name("more") + n(0) + name("end"),
            n(2) + n(v["arity"]) + name("*") + n(0) + name("é😀"),
            n(1) + n(300) + n(v["rules"], 8),
            n(300) + n(1) + n(v["child"]) + weight(v["weight"]) + term(1, 2, v["variable"]),
            n(300) + n(2) + weight(1) + term(2),
        ]
    )
    tag, width = (b"\x77", 1) if block < 256 else (b"\x7a", 4)
    chunks = [data[i : i + block] for i in range(0, len(data), block)]
    blocks = b"".join(tag + len(chunk).to_bytes(width, "big") + chunk for chunk in chunks)
    return b"\xac\xed\0\5" + blocks + b"\x79\x77\x28" + bytes(40)


@pytest.mark.parametrize("compact", [True, False])
@pytest.mark.parametrize("block", [3, 255, 1024])
def test_both_number_codings_and_any_blocks(compact, block, read):
    assert read(irtb(compact, block)) == irtg.loads(TEXT)


def test_states_that_print_alike_stay_apart():
    with pytest.warns(FormatWarning, match="two states"):
        grammar = irtg.loads(irtb(states=[(300, "S"), (7, "S")], child=7))
    assert grammar.automaton.rules[0].children == ("S#7",)


@pytest.mark.parametrize(
    ("changes", "problem"),
    [
        ({"version": 2}, r"version 1 .* \(at byte 7\)"),
        ({"algebra": "os.system"}, "there is no algebra"),
        ({"labels": 2**62}, "announced"),
        ({"rules": 2**62}, "announced"),
        ({"rules": 2**80}, "64 bits"),
        ({"rules": 3}, "ends too early"),
        ({"rules": 1}, "follow the last rule"),
        ({"rank": 2**62}, "no state"),
        ({"arity": 2**62}, "expected the byte"),
        ({"child": 5}, "no state with the number 5"),
        ({"weight": math.nan}, "no usable weight"),
        ({"variable": -(2**62)}, "has rank 1"),
        ({"variable": 9}, "no symbol"),
    ],
)
def test_mistakes(changes, problem):
    with pytest.raises(FormatError, match=f"<string>:1:[0-9]+: .*{problem}"):
        irtg.loads(irtb(**changes))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("compact", [True, False])
def test_any_damaged_byte_gives_a_grammar_or_a_place(compact):
    data = irtb(compact)
    for at in range(len(data) - 43):
        with pytest.raises(FormatError):
            irtg.loads(data[:at], format="irtb")
        for byte in (0, 0x7F, 0xFF, data[at] ^ 1):
            try:
                grammar = irtg.loads(data[:at] + bytes([byte]) + data[at + 1 :], format="irtb")
            except FormatError as fault:
                assert 0 < fault.place.column <= len(data)
            else:
                assert grammar.automaton.rule_count == 2


def test_files_that_alto_wrote(shared, read):
    for name, rules in (("asbestosTAG", 147), ("vinkenTAG", 271)):
        data = (shared / "formats" / "alto" / f"{name}.irtb").read_bytes()
        assert read(data).automaton.rule_count == rules
