"""Telling whether a file has changed, without reading it."""

import sys
from pathlib import Path


def stamp_of(path: Path) -> str:
    """A text that changes whenever the file does."""
    # The change time catches a file replaced by one of the same size and date, as `cp -p` and unzip leave it.
    status = path.stat()
    if sys.platform == "win32":
        changed = _windows_change_time(path)
    else:
        changed = status.st_ctime_ns
    return f"{status.st_size}-{status.st_mtime_ns}-{changed}"


if sys.platform == "win32":
    import ctypes
    import msvcrt
    from ctypes import wintypes

    def _windows_change_time(path: Path) -> int:
        """NTFS's change time, which Python does not report: its st_ctime is the time of creation there."""
        basic_info = (ctypes.c_int64 * 5)()  # FILE_BASIC_INFO: created, read, written, changed, attributes
        try:
            with path.open("rb") as file:
                handle = wintypes.HANDLE(msvcrt.get_osfhandle(file.fileno()))
                ctypes.windll.kernel32.GetFileInformationByHandleEx(handle, 0, basic_info, ctypes.sizeof(basic_info))
        except OSError:  # which reading the file will explain
            return 0
        created, _, _, changed, _ = basic_info
        return int(changed or created)  # FAT has no change time
