"""SAS data sets and catalogs for tests. pyreadstat carries ReadStat's writers of both, but does not wrap them."""

import ctypes
from contextlib import contextmanager
from ctypes import c_char, c_double, c_long, c_size_t, c_void_p

import pytest
from pyreadstat import _readstat_writer

_DOUBLE = 5  # in readstat_type_t
_Sink = ctypes.CFUNCTYPE(ctypes.c_ssize_t, c_void_p, c_size_t, c_void_p)
_library = ctypes.CDLL(_readstat_writer.__file__)


def _call(name, *arguments):
    function = getattr(_library, f"readstat_{name}", None) or pytest.skip("this pyreadstat hides ReadStat's functions")
    function.restype = c_void_p
    return c_void_p(function(*arguments))


@contextmanager
def _writer(path):
    with path.open("wb") as file:
        sink = _Sink(lambda data, size, _: file.write(ctypes.string_at(data, size)))
        writer = _call("writer_init")
        _call("set_data_writer", writer, sink)
        yield writer
        _call("end_writing", writer)
        _call("writer_free", writer)


def write_sas7bdat(frame, path, formats=None):
    """Numbers only. A letter stands for its special missing value, such as .A."""
    with _writer(path) as writer:
        variables = {name: _call("add_variable", writer, name.encode(), _DOUBLE, c_size_t(8)) for name in frame}
        for name, style in (formats or {}).items():
            _call("variable_set_format", variables[name], style.encode())
        _call("begin_writing_sas7bdat", writer, None, c_long(len(frame)))
        for row in frame.itertuples(index=False):
            _call("begin_row", writer)
            for variable, value in zip(variables.values(), row, strict=True):
                if isinstance(value, str):
                    _call("insert_tagged_missing_value", writer, variable, c_char(value.encode()))
                elif value != value:
                    _call("insert_missing_value", writer, variable)
                else:
                    _call("insert_double_value", writer, variable, c_double(value))
            _call("end_row", writer)


def write_sas7bcat(formats, path):
    with _writer(path) as writer:
        for name, labels in formats.items():
            label_set = _call("add_label_set", writer, _DOUBLE, name.encode())
            for value, label in labels.items():
                _call("label_double_value", label_set, c_double(value), label.encode())
        _call("begin_writing_sas7bcat", writer, None)
