"""Warm starts: a job of a local run is forked from a process that has its libraries loaded already.

Importing them takes longer than most jobs' work. Without such a process, as on a cluster, a job loads them itself.
"""

import json
import os
import socket
import struct
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress

_VARIABLE = "DEFFCUBE_WARM"  # names the socket


def announce() -> None:
    """Call it before Snakemake starts, whose jobs inherit the environment."""
    if sys.platform == "linux":  # elsewhere it is not safe to fork
        os.environ[_VARIABLE] = f"deffcube-{os.urandom(12).hex()}"


def delegate(arguments: Sequence[str]) -> int | None:
    """A job's exit status, or None if there is no warm process to run it."""
    with socket.socket(socket.AF_UNIX) as connection:
        try:
            connection.connect(f"\0{os.environ[_VARIABLE]}")
        except (KeyError, OSError):
            return None
        socket.send_fds(connection, [json.dumps(list(arguments)).encode()], [sys.stderr.fileno()])
        return (connection.recv(1) or b"\1")[0]


def start(group: int, folder: str, preloads: Sequence[Callable[[], object]], run: Callable[..., int]) -> None:
    """Fork the warm process, which serves one job after each preload. It ends with the process group `group`."""
    if _VARIABLE not in os.environ:
        return
    parent = os.getpid()
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(f"\0{os.environ[_VARIABLE]}")
        listener.listen()
        if os.fork():
            return
        try:
            os.setpgid(0, group)
            os.chdir(folder)
            # Pipes and locks must close when their owners die.
            os.closerange(3, listener.fileno())
            os.closerange(listener.fileno() + 1, 1024)
            for stream in range(3):
                os.dup2(os.open(os.devnull, os.O_RDWR), stream)
            for preload in preloads:
                preload()
                with _next_job(listener, parent) as connection:
                    if not os.fork():
                        listener.close()
                        _serve(connection, run)
                        break
        finally:
            os._exit(0)


def _next_job(listener: socket.socket, parent: int) -> socket.socket:
    listener.settimeout(1)
    while os.getppid() == parent:
        with suppress(TimeoutError):
            connection, _ = listener.accept()
            _, user, _ = struct.unpack("3i", connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12))
            if user == os.getuid():
                return connection
            connection.close()
    raise SystemExit


def _serve(connection: socket.socket, run: Callable[..., int]) -> None:
    message, (terminal,), _, _ = socket.recv_fds(connection, 4096, 1)
    os.dup2(terminal, 2)
    connection.send(bytes([run(*json.loads(message))]))
