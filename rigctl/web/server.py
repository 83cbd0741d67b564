"""Run a guarded web application on a socket."""

import socket

import uvicorn
from starlette.types import ASGIApp

from rigctl.web.access import Guard
from rigctl.web.address import is_loopback


def guarded_server(app: ASGIApp, listener: socket.socket, token: str) -> uvicorn.Server:
    """Start it with `run([listener])`; Ctrl-C or `should_exit` ends it."""
    config = uvicorn.Config(
        Guard(app, token, is_loopback(listener.getsockname()[0])),
        log_config=None,
        access_log=False,
        lifespan="off",
        ws="none",
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=2,
    )
    return uvicorn.Server(config)
