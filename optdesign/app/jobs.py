"""Run a long study in a process of its own, so that the page stays alive and Cancel acts at once."""

from __future__ import annotations

import multiprocessing
import os
import signal
import tempfile
import threading
from collections.abc import Callable
from multiprocessing.connection import Connection
from pathlib import Path

from optdesign.app.draft import Draft
from optdesign.app.studies import Outcome, Study, file_stem
from optdesign.core.errors import InstanceError, internal_error
from optdesign.core.parallel import PROGRESS, holding_ctrl_c
from optdesign.plant.schema import Plant


class Job:
    """`on_change` is called from another thread."""

    def __init__(self, study: Study, draft: Draft, plant: Plant, on_change: Callable[[], object]) -> None:
        self.study, self.draft, self.file_stem = study, draft, file_stem(plant.name)
        self.is_running, self.is_cancelled = True, False
        self.step: str = "Starting"
        self.share_done: float | None = None
        self.outcome: Outcome | None = None
        self.error: str | None = None
        context = multiprocessing.get_context("spawn")  # a fork would copy the server's threads and socket
        self._folder = tempfile.TemporaryDirectory(prefix="optdesign-", ignore_cleanup_errors=True)
        receiver, sender = context.Pipe(duplex=False)
        self._process = context.Process(target=_run, args=(study, plant, Path(self._folder.name), sender), daemon=True)
        self._started = threading.Event()
        threading.Thread(target=self._watch, args=(receiver, sender, on_change), daemon=True).start()

    def cancel(self) -> None:
        if self.is_running:
            self.is_cancelled = True
            if self._started.is_set():
                self._process.terminate()

    def _watch(self, receiver: Connection, sender: Connection, on_change: Callable[[], object]) -> None:
        try:
            with sender, holding_ctrl_c():
                self._process.start()  # which waits while the new process imports and takes the plant
            self._started.set()
            while not self.is_cancelled:
                message = receiver.recv()
                if isinstance(message, Outcome):
                    self.outcome = message
                    break
                if isinstance(message, str):
                    self.error = message
                    break
                self.step, self.share_done = message
                on_change()
        except (EOFError, OSError):
            self.error = None if self.is_cancelled else "the study's process ended without a result; was memory short?"
        finally:
            if self._started.is_set():
                self._process.terminate()
                self._process.join()
            receiver.close()
            self._folder.cleanup()
            self.is_running = False
            on_change()


def _run(study: Study, plant: Plant, folder: Path, sender: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the server's to act on
    if hasattr(os, "nice"):
        os.nice(5)  # edits come first
    PROGRESS.set(lambda step, done, total: sender.send((step, done / total if total else None)))
    try:
        sender.send(study.run(plant, folder))
    except InstanceError as error:
        sender.send(str(error))
    except Exception as error:
        sender.send(internal_error(error))
