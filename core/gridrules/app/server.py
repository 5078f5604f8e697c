"""Starting the app on a port of this machine alone."""

import os
import secrets
import socket
import threading
import webbrowser
from functools import partial
from pathlib import Path

from gridrules.app.folder import Folder
from gridrules.errors import InputError

LOOPBACK = "127.0.0.1"
_ICON = (
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 8 8">'
    '<path d="M0 8V5h2v3zm3 0V0h2v8zm3 0V3h2v5z" fill="#1f5f8b"/></svg>'
)


def serve(path: Path, port: int, opens_browser: bool) -> None:
    folder, listener = Folder(path), _listener(port)
    # NiceGUI reads where to keep its files as it is imported.
    folder.confine()
    # Otherwise the environment could have FastAPI report each address, token and all, to a collector.
    os.environ["FASTAPI_OTEL_AUTO_CONFIGURE"] = "false"
    import uvicorn
    from fastapi import FastAPI
    from nicegui import app, ui

    from gridrules.app import command, downloads
    from gridrules.app.guard import Guard
    from gridrules.app.page import Page
    from gridrules.explain.schemas import study_schema
    from gridrules.registry import Registry

    host, token, registry = f"{LOOPBACK}:{listener.getsockname()[1]}", secrets.token_urlsafe(32), Registry()
    markets = {name: offer.summary for name, offer in sorted(registry.offers["rulesets"].items())}
    draw = partial(Page, folder, study_schema(registry), markets)

    @ui.page("/")
    def page() -> None:
        draw()

    app.include_router(downloads.routes(folder))
    app.on_shutdown(command.cancel_all)
    app.on_shutdown(folder.tidy)
    outer = FastAPI(docs_url=None, redoc_url=None, openapi_url=None)
    # A tab in the background may fall silent for a minute, and must not lose its run.
    ui.run_with(
        outer,
        mount_path=f"/{token}",
        title="gridrules",
        favicon=_ICON,
        language="en-US",
        reconnect_timeout=120,
    )
    address = f"http://{host}/?token={token}"
    print(address, flush=True)
    print(f"Working in {folder.path}. Press Ctrl-C to stop.", flush=True)
    if opens_browser:
        threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
    config = uvicorn.Config(
        Guard(outer, host, token),
        log_level="warning",
        ws="wsproto",
        proxy_headers=False,
        timeout_graceful_shutdown=2,
    )
    uvicorn.Server(config).run([listener])


def _listener(port: int) -> socket.socket:
    """It listens at once, so the address works from the moment that it is printed."""
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        reason = os.strerror(error.errno or 0)
        raise InputError(
            f"Port {port} cannot be used: {reason}. Give another, or leave out --port."
        ) from None
