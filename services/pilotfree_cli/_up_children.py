"""Child processes that restart when they die, and that never outlive their parent."""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from pilotfree.core._errors import InputError
from pilotfree_cli._terminal import printable_lines

_MOST_DEATHS, _DEATHS_WITHIN_S = 5, 30.0

# Leads the children's process group. Its input ends when the parent does, even by SIGKILL.
_JANITOR = """
import os, shutil, signal, sys, time
signal.signal(signal.SIGTERM, signal.SIG_IGN)
signal.signal(signal.SIGHUP, signal.SIG_IGN)
sys.stdin.read()
os.killpg(0, signal.SIGTERM)
time.sleep(0.2)
shutil.rmtree(sys.argv[1], ignore_errors=True)
os.killpg(0, signal.SIGKILL)
"""


class StackError(RuntimeError):
    """The network cannot finish its run, and the cause is not in the user's input."""


@dataclass
class _Child:
    command: list[str]
    environment: Mapping[str, str]
    restart: bool
    read: int = 0  # bytes of its log
    text: list[str] = field(default_factory=list)  # the lines of its log that are not JSON
    deaths: list[float] = field(default_factory=list)


class Children:
    """A process group with a private folder. The children's logs go to standard error as text."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="pilotfree-"))
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        self._children: dict[str, _Child] = {}
        self._failure: Exception | None = None
        self._closing = threading.Event()
        self._janitor = subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", _JANITOR, str(self.folder)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            process_group=0,
        )
        self._watcher = threading.Thread(target=self._watch, daemon=True)
        self._watcher.start()

    def start(
        self, name: str, command: list[str], environment: Mapping[str, str], restart: bool = True
    ) -> subprocess.Popen[bytes]:
        self._children[name] = _Child(command, environment, restart)
        return self._spawn(name)

    def check(self) -> None:
        """Raise if a child refused its input, or keeps dying."""
        if self._failure:
            raise self._failure

    def log(self, name: str) -> Path:
        return self.folder / f"{name}.log"

    def close(self) -> None:
        self._closing.set()
        self._watcher.join()
        for name in self.processes:
            self._relay(name)
        # Nothing is lost by this: every write to the store is atomic.
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self._janitor.pid, signal.SIGKILL)
        self._janitor.communicate()
        for process in self.processes.values():
            process.wait()
        shutil.rmtree(self.folder, ignore_errors=True)

    def _spawn(self, name: str) -> subprocess.Popen[bytes]:
        child = self._children[name]
        with self.log(name).open("ab") as log:
            self.processes[name] = subprocess.Popen(
                child.command,
                env=child.environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                process_group=self._janitor.pid,
            )
        return self.processes[name]

    def _watch(self) -> None:
        while not (self._closing.wait(0.1) or self._failure):
            for name, process in list(self.processes.items()):
                code = process.poll()
                self._relay(name)
                if code is not None and self._children[name].restart and not self._failure:
                    try:
                        self._revive(name, code)
                    except (InputError, StackError, OSError) as error:
                        self._failure = error

    def _revive(self, name: str, code: int) -> None:
        child, now = self._children[name], time.monotonic()
        last_words, child.text = "\n".join(child.text), []
        if code == 2:
            raise InputError(last_words.partition("error: ")[2] or last_words)
        child.deaths = [then for then in child.deaths if now - then < _DEATHS_WITHIN_S] + [now]
        if len(child.deaths) >= _MOST_DEATHS:
            raise StackError(f"{name} keeps exiting, last with status {code}\n{last_words}".strip())
        _show(f"warning: {name} exited with status {code}; starting it again\n{last_words}".strip())
        self._spawn(name)

    def _relay(self, name: str) -> None:
        child = self._children[name]
        with suppress(OSError), self.log(name).open("rb") as log:
            log.seek(child.read)
            for line in log:
                if not line.endswith(b"\n"):
                    break
                child.read += len(line)
                text = line.decode(errors="replace").rstrip()
                if event := _readable(text):
                    _show(event)
                elif name == "cpu" and self.processes[name].poll() is None:
                    _show(text)  # what a plug-in prints
                else:
                    child.text = [*child.text[-40:], text]


def _readable(line: str) -> str | None:
    """A structured log line for a person. None if it is not one."""
    try:
        facts = json.loads(line)
        head = ": ".join(facts.pop(name) for name in ("level", "service", "event"))
    except (ValueError, KeyError, AttributeError, TypeError):
        return None
    traceback = facts.pop("traceback", "")
    rest = "; ".join(f"{name}: {value}" for name, value in facts.items() if name != "time")
    return f"{head}{f' ({rest})' if rest else ''}\n{traceback}".strip()


def _show(text: str) -> None:
    print(printable_lines(text), file=sys.stderr, flush=True)
