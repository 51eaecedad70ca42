"""Writes R's serialisation format, so that the tests need no R."""

import gzip
import struct
from dataclasses import dataclass, field

import numpy as np

NA = -(2**31)


@dataclass
class R:
    """A vector: a list of texts or of R objects, or an array of floats or integers."""

    values: object
    attributes: dict = field(default_factory=dict)


def integers(*numbers):
    return struct.pack(f">{len(numbers)}i", *numbers)


def frame(columns, **attributes):
    columns = {name: column if isinstance(column, R) else R(np.asarray(column)) for name, column in columns.items()}
    rows = R(np.array([NA, -len(next(iter(columns.values())).values)]))
    about = {"names": R(list(columns)), "row.names": rows, "class": R(["data.frame"])}
    return R(list(columns.values()), about | attributes)


def factor(texts, levels=None):
    levels = levels or sorted({text for text in texts if text is not None})
    codes = [NA if text is None else levels.index(text) + 1 for text in texts]
    return R(np.array(codes), {"levels": R(levels), "class": R(["factor"])})


def named(labels):
    """Codes with their labels, as haven and foreign attach them."""
    return R(np.array(list(labels), dtype=float), {"names": R(list(labels.values()))})


def serialised(content):
    """One object as saveRDS writes it, or a mapping of them as save does, before compression."""
    symbols = []

    def text(value):
        if isinstance(value, bytes):  # in the native encoding
            return integers(9, len(value)) + value
        return integers(9, -1) if value is None else integers(9 | 1 << 15, len(value.encode())) + value.encode()

    def symbol(name):
        if name in symbols:
            return integers((symbols.index(name) + 1) << 8 | 255)
        symbols.append(name)
        return integers(1) + text(name)

    def pairs(objects):
        cells = [integers(2 | 1 << 10) + symbol(name) + item(value) for name, value in objects.items()]
        return b"".join(cells) + integers(254)

    def item(one):
        if isinstance(one, bytes):
            return one
        if isinstance(one.values, np.ndarray):
            kind, style = (14, ">f8") if one.values.dtype.kind == "f" else (13, ">i4")
            body = one.values.astype(style).tobytes()
        elif isinstance(one.values[0], R):
            kind, body = 19, b"".join(map(item, one.values))
        else:
            kind, body = 16, b"".join(map(text, one.values))
        flags = kind | bool(one.attributes) << 9 | ("class" in one.attributes) << 8
        return integers(flags, len(one.values)) + body + (pairs(one.attributes) if one.attributes else b"")

    head = b"X\n" + integers(3, 0x40200, 0x30500, 5) + b"UTF-8"
    return b"RDX3\n" + head + pairs(content) if isinstance(content, dict) else head + item(content)


def write_r(content, path, compress=gzip.compress):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(compress(serialised(content)))
    return path
