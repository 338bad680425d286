"""Serve the page on the loopback interface until Ctrl-C."""

from __future__ import annotations

import contextlib
import contextvars
import gc
import os
import secrets
import signal
import socket
import sys
import tempfile
import threading
import webbrowser
from pathlib import Path

import uvicorn
from fastapi import FastAPI
from nicegui import app as nicegui_app
from nicegui import background_tasks, ui

from optdesign.app.draft import Draft
from optdesign.app.guard import LOOPBACK, Guard
from optdesign.app.opened_file import OpenedFile
from optdesign.app.opening import from_file
from optdesign.app.panels.page import Page
from optdesign.app.rescue import rescue
from optdesign.app.workspace import Workspace
from optdesign.core.errors import InstanceError, Problem
from optdesign.optimize.reduction import KERNEL
from optdesign.plant.save import ENDINGS

_ICON = """<svg viewBox="0 0 16 16" xmlns="http://www.w3.org/2000/svg"><rect width="16" height="16" rx="3"
fill="#12344d"/><path d="M1 8h3m8 0h3M4 5v6h8V5z" stroke="#fff" stroke-width="1.5" fill="none"/></svg>"""


def serve(file: Path | None, port: int, *, opens_browser: bool) -> None:
    # The command line protects each file that it reads from being written, and here Save must write this one.
    contextvars.Context().run(_serve, file, port, opens_browser)


def _serve(file: Path | None, port: int, opens_browser: bool) -> None:
    KERNEL.loads_after = 0.1  # a page solves again and again, and should not stall in the middle of a drag
    workspace = Workspace()
    if file is not None:
        opened = from_file(file)
        can_save = isinstance(opened, Draft) and file.suffix.lower() in ENDINGS
        workspace.open(opened, OpenedFile(file) if can_save else None)
    with _listening(port) as listener:
        port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
        address = f"http://{LOOPBACK}:{port}/?token={token}"
        print(address, flush=True)
        print("Keep this window open while you work. Ctrl-C stops the page.", file=sys.stderr)
        if opens_browser:
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        guarded = Guard(_application(workspace), port, token)
        config = uvicorn.Config(
            guarded, log_level="error", ws="wsproto", proxy_headers=False, timeout_graceful_shutdown=2
        )
        _stop_gently_on_signals()
        with contextlib.suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])
    rescued = [rescue(draft, Path(tempfile.mkdtemp(prefix="optdesign-"))) for draft in workspace.unsaved_drafts()]
    for path in rescued:  # only now, since printing fails once the terminal has closed
        print(f"Edits that were not saved are in {path}", file=sys.stderr)


def _stop_gently_on_signals() -> None:
    """As on Ctrl-C, so that edits are rescued. Closing the terminal sends SIGHUP."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:
        signal.signal(signal.SIGHUP, lambda *_: signal.raise_signal(signal.SIGTERM))


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        reason = os.strerror(error.errno or 0)
        raise InstanceError(
            Problem(f"cannot be used ({reason}); choose another, or leave it out", f"--port {port}")
        ) from None


def _application(workspace: Workspace) -> FastAPI:
    @ui.page("/", response_timeout=30)
    async def page() -> None:
        Page(workspace)

    nicegui_app.on_startup(lambda: background_tasks.create(workspace.follow_edits()))
    nicegui_app.on_startup(gc.freeze)  # searching all the imported objects for cycles would stall an edit now and then
    nicegui_app.on_shutdown(workspace.close)
    application = FastAPI(openapi_url=None)
    ui.run_with(
        application,
        title="optdesign",
        favicon=_ICON,
        language="en-US",
        tailwind=False,
        binding_refresh_interval=None,
        reconnect_timeout=30,  # the compiler can hold up the server for seconds
        gzip_middleware_factory=None,
        show_welcome_message=False,
    )
    return application
