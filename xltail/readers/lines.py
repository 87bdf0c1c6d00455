"""Thousands of short lines of text at a time, as arrays of bytes: a Python string for each is far slower."""

import numpy as np
from numpy.typing import NDArray

from xltail.readers.dataset import Floats, Integers

_LINE_END, _POINT = b"\n."
_WIDEST = 32  # bytes of a line that is compared as a few 64-bit words
_FIRST_BYTES = (np.tri(_WIDEST + 1, _WIDEST, -1, np.uint8) * np.uint8(255)).view(np.uint64)
_POWERS_OF_TEN = np.array([float(10**power) for power in range(16)])


def _measure(ends: NDArray[np.bool_]) -> tuple[Integers, Integers]:
    """Where each piece ends, and its length with the byte that ends it."""
    places = np.flatnonzero(ends)
    lengths = places + 1
    lengths[1:] -= places[:-1] + 1
    return places, lengths


def columns_of(block: bytes, separator: bytes, width: int) -> list[str] | None:
    """Each column of whole rows, a line to a cell. None unless every row has `width` cells."""
    data = np.frombuffer(bytearray(block), np.uint8)
    line_ends = data == _LINE_END
    ends, lengths = _measure(line_ends | (data == ord(separator)))
    rows = np.count_nonzero(line_ends)
    if len(ends) != rows * width or not line_ends[ends[width - 1 :: width]].all():
        return None
    data[ends] = _LINE_END
    ends, lengths = (array.reshape(rows, width).T.ravel() for array in (ends, lengths))
    stops = lengths.cumsum()
    moved = data.take(np.repeat(ends + 1 - stops, lengths) + np.arange(len(data))).tobytes()
    edges = [0, *stops[rows - 1 :: rows].tolist()]
    return [moved[edges[place] : edges[place + 1] - 1].decode() for place in range(width)]


def distinct_lines(text: str) -> tuple[list[str], Integers | slice]:
    """Some of the lines, in their order, and the place among them of each line's equal."""
    content = f"{text}\n".encode(errors="surrogatepass") + bytes(_WIDEST)
    ends, lengths = _measure(np.frombuffer(content, np.uint8) == _LINE_END)
    if (words := -(-int(lengths.max()) // 8)) * 8 <= _WIDEST:
        starts = ends + 1 - lengths
        windows = np.ndarray(len(content) - _WIDEST, f"V{8 * words}", content, strides=(1,))
        lines = windows[starts].view(np.uint64).reshape(-1, words) & _FIRST_BYTES[:, :words].take(lengths, axis=0)
        hashes = lines[:, 0]
        for word in lines.T[1:]:
            hashes = (hashes ^ (hashes >> 29)) * np.uint64(0x9E3779B97F4A7C15) + word
        known = np.sort(hashes)
        known = known[np.append(True, known[1:] != known[:-1])]
        codes, firsts = known.searchsorted(hashes), np.full(len(known), len(ends))
        np.minimum.at(firsts, codes, np.arange(len(ends)))
        if 4 * len(known) < len(ends) and (words == 1 or (lines.take(firsts[codes], axis=0) == lines).all()):
            order = firsts.argsort()
            spans = zip(starts[firsts[order]].tolist(), ends[firsts[order]].tolist(), strict=True)
            return [content[start:end].decode(errors="surrogatepass") for start, end in spans], order.argsort()[codes]
    return text.split("\n"), slice(None)


def numbers_of(text: str) -> Floats:
    """The number on each line of ASCII text. Raises ValueError if a line has none."""
    content = f"{text}\n".encode()
    data = np.frombuffer(content, np.uint8)
    ends, lengths = _measure(data == _LINE_END)
    if lengths.max() > 16 or content.translate(None, b"0123456789.-\n") or (b"-" in content and b".-" in content):
        return np.loadtxt([text.replace("\n", ",") or ","], delimiter=",", ndmin=1)
    # Up to 15 digits and their power of ten are both exact, so the quotient is rounded just as the text would be.
    points, places = np.flatnonzero(data == _POINT), np.zeros_like(ends)
    one_each = len(points) == len(ends) and (points < ends).all() and (points[1:] > ends[:-1]).all()
    lines = np.arange(len(ends)) if one_each else ends.searchsorted(points)
    if (lines[1:] == lines[:-1]).any():
        raise ValueError("a line has two decimal points")
    places[lines] = ends[lines] - points - 1
    digits = text.replace(".", "").replace("\n", ",") or ","
    return np.asarray(np.loadtxt([digits], np.int64, delimiter=",", ndmin=1) / _POWERS_OF_TEN[places])
