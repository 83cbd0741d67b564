"""Emulators on real ports: pseudo-terminals where the system has them, and loopback sockets."""

import asyncio
import os
import sys
from contextlib import ExitStack, suppress
from typing import cast

from rigctl_simulators.instruments.wire import Endpoint, Send

HAS_PTYS = sys.platform != "win32"
LOOPBACK = "127.0.0.1"


def serve_pty(endpoint: Endpoint, cleanup: ExitStack) -> str:
    """Serve on a new pseudo-terminal, and return its device path."""
    if sys.platform == "win32":
        raise OSError("Windows has no pseudo-terminals")
    import tty

    ours, theirs = os.openpty()
    cleanup.callback(os.close, ours)
    # Holding their end open too keeps the terminal alive when a client dies.
    cleanup.callback(os.close, theirs)
    tty.setraw(theirs)
    os.set_blocking(ours, False)

    def send(data: bytes) -> None:
        with suppress(BlockingIOError):  # nobody is reading, and a real line would lose it too
            os.write(ours, data)

    def readable() -> None:
        with suppress(BlockingIOError):
            write(os.read(ours, 4096))

    write, loop = endpoint.connect(send), asyncio.get_running_loop()
    loop.add_reader(ours, readable)
    cleanup.callback(loop.remove_reader, ours)
    return os.ttyname(theirs)


async def serve_socket(endpoint: Endpoint, cleanup: ExitStack) -> int:
    """Serve on a free loopback port, and return its number. A new client displaces the one before."""
    clients: list[asyncio.Transport] = []

    def hang_up() -> None:
        while clients:
            clients.pop().abort()

    class Client(asyncio.Protocol):
        write: Send

        def connection_made(self, transport: asyncio.BaseTransport) -> None:
            hang_up()
            stream = cast(asyncio.Transport, transport)
            clients.append(stream)
            self.write = endpoint.connect(lambda data: None if stream.is_closing() else stream.write(data))

        def data_received(self, data: bytes) -> None:
            self.write(data)

    server = await asyncio.get_running_loop().create_server(Client, LOOPBACK, 0)
    cleanup.callback(hang_up)
    cleanup.callback(server.close)
    return int(server.sockets[0].getsockname()[1])
