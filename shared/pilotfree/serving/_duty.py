"""Holds the world's or the CPU's post, and keeps its heartbeat and health up to date."""

import asyncio
import logging
import socket
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeVar

import redis

from pilotfree.core._errors import InputError
from pilotfree.serving._grpc import Counts, Server, Unavailable
from pilotfree.serving._logging import log
from pilotfree.store._cpu_side import fail
from pilotfree.store._post import Post
from pilotfree.store._records import BAD_INPUT, Conflict, Presence

T = TypeVar("T")
_BEAT_S = 0.5
# Cut off from the store for this long, a service lets its APs go: a standby may have taken over.
_ALONE_S = 10.0


class Duty:
    """A service is on duty while it holds its post. A second one stands by until it is free."""

    def __init__(self, post: Post, counts: Counts) -> None:
        self.post, self.counts = post, counts
        self.held = False
        self._answered = 0.0
        self.store_answers = False
        self.presence = Presence(socket.gethostname())
        self.news = asyncio.Event()  # set it to beat at once
        # One thread, so that the logic needs no locks and the event loop stays free.
        self._worker = ThreadPoolExecutor(1)

    async def work(self, function: Callable[..., T], *arguments: Any) -> T:
        """Run the service's logic or its store calls, one at a time."""
        return await asyncio.get_running_loop().run_in_executor(self._worker, function, *arguments)

    def require(self) -> None:
        if not self.held:
            raise Unavailable("this process is starting, has no store, or stands by for another")

    def end_run(self, run: str, error: Exception) -> None:
        """Fail a run whose logic raised. The same round would raise again; the service lives on."""
        if isinstance(error, InputError):
            fail(self.post, run, f"{BAD_INPUT}{error}")
        else:
            log(logging.ERROR, "the run failed", run=run, error=error)
            fail(self.post, run, f"{type(error).__name__}: {error}")

    async def keep(self, server: Server, check: Callable[[], bool]) -> None:
        """Beat for ever. `check` runs before each beat, and says if the service can do its job."""
        said = ""
        try:
            while True:
                self.news.clear()
                able = check()
                state, facts = await self._beat()
                if state != said:
                    lost = said == "on duty"
                    log(logging.WARNING if lost else logging.INFO, said := state, **facts)
                await server.set_healthy(able and self.held and self.store_answers)
                with suppress(TimeoutError):
                    await asyncio.wait_for(self.news.wait(), _BEAT_S)
        finally:
            if self.held and self.store_answers:
                with suppress(redis.RedisError, Conflict):
                    self.post.release()

    async def _beat(self) -> tuple[str, dict[str, Any]]:
        counts = self.counts
        presence = replace(self.presence, refused=dict(counts.refused), events=dict(counts.events))
        try:
            self.held = await asyncio.to_thread(self.post.claim, presence)
        except redis.AuthenticationError as error:
            raise InputError(f"Redis refuses the password: {error}") from None
        except redis.RedisError as error:
            counts.events["store_lost"] += self.store_answers
            self.store_answers = False
            self.held &= time.monotonic() - self._answered < _ALONE_S
            return "waiting for the store", {"detail": str(error)}
        self.store_answers, self._answered = True, time.monotonic()
        return "on duty" if self.held else "standing by: another process holds the post", {}
