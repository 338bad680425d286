"""All that the page shows. It lives in the server, so a reload loses nothing and two tabs agree."""

from __future__ import annotations

import asyncio
import functools
import logging
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from optdesign.analysis.report.overview import Overview
from optdesign.app.draft import Draft, Mistake
from optdesign.app.jobs import Job
from optdesign.app.opened_file import OpenedFile
from optdesign.app.opening import EquipmentFile, empty_draft
from optdesign.app.studies import Study
from optdesign.core.clock import Clock
from optdesign.core.errors import InstanceError, internal_error

_UNDO_STEPS = 200
_ONE_GESTURE = 2.0  # seconds between the keys or moves that are undone together
_WORTH_WAITING = 0.15  # seconds; an answer that comes sooner is drawn once, whole, since each drawing takes time
_WORTH_FINISHING = 0.4  # seconds; a quicker solve ends even if it is outdated, so that a drag shows its way


@dataclass(eq=False)
class Origin:
    """One opening of a plant. Undo can go back to an earlier one, and Save must then write to that one's file."""

    file: OpenedFile | None
    stored: Draft  # as it was last opened, saved or downloaded
    latest: Draft


class Answer(NamedTuple):
    draft: Draft
    overview: Overview
    origin: Origin


class _Step(NamedTuple):
    draft: Draft
    origin: Origin


class Workspace:
    def __init__(self) -> None:
        self.draft, self.is_started = empty_draft(), False
        self.origin = Origin(None, self.draft, self.draft)
        self._origins = [self.origin]
        self.answer: Answer | None = None  # the last good one
        self.mistakes: list[Mistake] = []
        self.kept: Answer | None = None  # the case to compare with
        self.unconfirmed: EquipmentFile | None = None
        self.job: Job | None = None
        self.listeners: list[Callable[[], None]] = []
        self.past: deque[_Step] = deque(maxlen=_UNDO_STEPS)
        self.future: list[_Step] = []
        self._gesture: tuple[str | None, float] = None, 0.0
        self._is_unannounced = False
        self._clock, self._is_outdated = Clock(), asyncio.Event()

    @property
    def current(self) -> Answer | None:
        """The answer, unless it is stale."""
        return self.answer if self.answer and self.answer.draft is self.draft else None

    @property
    def file(self) -> OpenedFile | None:
        return self.origin.file

    @property
    def has_unsaved_edits(self) -> bool:
        return self.draft != self.origin.stored

    def unsaved_drafts(self) -> list[Draft]:
        """The open one first, then the kept case and the plants that were open before."""
        kept = [_Step(self.kept.draft, self.kept.origin)] if self.kept else []
        steps = (_Step(self.draft, self.origin), *kept, *(_Step(each.latest, each) for each in reversed(self._origins)))
        drafts = [draft for draft, origin in steps if draft != origin.stored]
        return [draft for at, draft in enumerate(drafts) if draft not in drafts[:at]]

    def open(self, opened: Draft | EquipmentFile, file: OpenedFile | None = None) -> None:
        if isinstance(opened, EquipmentFile):
            self.unconfirmed = opened
            self.announce()
            return
        if self.is_started:
            self._remember()
        self.is_started, self.unconfirmed, self._gesture = True, None, (None, 0.0)
        self._origins.append(origin := Origin(file, opened, opened))
        self._move_to(_Step(opened, origin))

    def edit(self, draft: Draft, gesture: str | None = None) -> None:
        """Edits of one `gesture` in quick succession are one step of undo."""
        if draft == self.draft:
            return
        last, since = self._gesture
        if gesture is None or gesture != last or time.monotonic() - since > _ONE_GESTURE:
            self._remember()
        self.is_started, self._gesture = True, (gesture, time.monotonic())
        self._set(_Step(draft, self.origin))

    def undo(self) -> None:
        if self.past:
            self.future.append(_Step(self.draft, self.origin))
            self._gesture = None, 0.0
            self._move_to(self.past.pop())

    def redo(self) -> None:
        if self.future:
            self.past.append(_Step(self.draft, self.origin))
            self._gesture = None, 0.0
            self._move_to(self.future.pop())

    def keep(self) -> None:
        self.kept = self.current
        self.announce()

    def swap(self) -> None:
        if (kept := self.kept) and self.current:
            self.kept, self._gesture = self.current, (None, 0.0)
            self._remember()
            self._move_to(_Step(kept.draft, kept.origin))

    def mark_stored(self, draft: Draft, origin: Origin) -> None:
        origin.stored = draft
        self.announce()

    def start(self, study: Study) -> None:
        if self.job and self.job.is_running:
            raise InstanceError("Another study is running. Wait for it, or cancel it.")
        if self.current is None:
            raise InstanceError("The answer is not up to date. Mend any mistakes, or wait for it.")
        announce = functools.partial(asyncio.get_running_loop().call_soon_threadsafe, self.announce)
        self.job = Job(study, self.draft, self.current.overview.data.plant, announce)
        self.announce()

    def cancel(self) -> None:
        if self.job:
            self.job.cancel()

    def _remember(self) -> None:
        self.past.append(_Step(self.draft, self.origin))
        self.future.clear()

    def _move_to(self, step: _Step) -> None:
        if self._is_unannounced:  # a grid is sent only what differs from the draft that it last saw
            self.announce()
        self._set(step)
        self.announce()

    def _set(self, step: _Step) -> None:
        """`follow_edits` announces it."""
        if step.origin is not self.origin:
            self.answer, self.mistakes = None, []  # another plant's would mislead, even as stale
        self.draft, self.origin = step
        self.origin.latest = self.draft
        self._is_unannounced = True
        self._is_outdated.set()

    def announce(self) -> None:
        self._is_unannounced = False
        for listener in list(self.listeners):
            listener()

    def close(self) -> None:
        self._clock.interrupted = True
        self.cancel()

    async def follow_edits(self) -> None:
        """Answer the latest draft, for as long as the server runs."""
        while True:
            await self._is_outdated.wait()
            self._is_outdated.clear()
            self._clock = Clock()
            work = asyncio.create_task(self._answer(self.draft, self.origin, self._clock))
            started = time.monotonic()
            while not (await asyncio.wait([work], timeout=_WORTH_WAITING))[0]:
                self._clock.interrupted |= self._is_outdated.is_set() and time.monotonic() - started > _WORTH_FINISHING
                if self._is_unannounced:
                    self.announce()
            await work
            self.announce()

    async def _answer(self, draft: Draft, origin: Origin, clock: Clock) -> None:
        try:
            plant = await asyncio.to_thread(draft.plant)
            if self.mistakes:  # they are mended, however long the solve takes
                self.mistakes, self._is_unannounced = [], True
            overview = await asyncio.to_thread(Overview.of, plant, clock)
            while not clock.interrupted and origin is self.origin:
                self.answer, self._is_unannounced = Answer(draft, overview, origin), True
                if not overview.lacks_ladder:
                    break
                overview = await asyncio.to_thread(overview.with_ladder, clock)
            return
        except InstanceError as error:
            mistakes = draft.mistakes(error)
        except Exception as error:  # the page must outlive a fault, and must not pass off an old answer
            if clock.interrupted:
                return
            logging.getLogger(__name__).exception("the page could not solve this plant")
            text = internal_error(error)
            mistakes = [Mistake(text, text)]
        if draft is self.draft:
            self.mistakes = mistakes
