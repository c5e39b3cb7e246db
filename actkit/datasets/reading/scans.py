"""Counts over the bytes of a whole file, in blocks that stay in the processor's cache."""

import numpy as np

_BLOCK = 1 << 18
_ZERO = np.uint8(ord("0"))


def count(data: bytes | memoryview, character: str) -> int:
    codes, wanted = np.frombuffer(data, np.uint8), ord(character)
    starts = range(0, len(codes), _BLOCK)
    return int(sum(np.count_nonzero(codes[at : at + _BLOCK] == wanted) for at in starts))


def has_lone_return(data: bytes) -> bool:
    """Whether a carriage return ends a line by itself, with no newline after it."""
    codes = np.frombuffer(data, np.uint8)
    blocks = (codes[at : at + _BLOCK + 1] for at in range(0, len(codes), _BLOCK))
    return any(((block[:-1] == 13) & (block[1:] != 10)).any() for block in blocks)


def leading_zeros(data: bytes | memoryview, edges: str) -> int:
    """Count the places where a zero and another digit follow one of `edges`, or open the data."""
    codes = np.frombuffer(data, np.uint8)
    found = int(data[:1] == b"0" and bytes(data[1:2]).isdigit())
    for start in range(0, len(codes), _BLOCK):
        block = codes[start : start + _BLOCK + 2]
        at_edge = block[:-2] == ord(edges[0])
        for edge in edges[1:]:
            at_edge |= block[:-2] == ord(edge)
        found += int(np.count_nonzero(at_edge & (block[1:-1] == _ZERO) & (block[2:] - _ZERO < 10)))
    return found
