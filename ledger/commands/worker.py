"""A process that works through batches, and its parent's handle on it.

It is a fresh interpreter that is spoken to over pipes. A fork is not safe beside threads or open
databases, and `multiprocessing` would run the caller's main script a second time.
"""

import os
import pickle
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from queue import SimpleQueue
from typing import IO, Any, Generic, TypeVar

from ledger.domain.refusal import Refused

B = TypeVar("B")
R = TypeVar("R")

_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
_PIPE_BROKE = (OSError, EOFError, pickle.UnpicklingError)


class WorkerDied(Refused):
    """A worker ended without answering. What it had committed stays."""

    @classmethod
    def of(cls, status: int) -> "WorkerDied":
        how = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
        return cls(
            f"A worker process {how}, perhaps for want of memory. Run this again, with "
            "`--jobs 1` if it recurs."
        )


class Worker(Generic[B, R]):
    """One thread calls it at a time; any other may stop it."""

    def __init__(self, work: Callable[[B], R]) -> None:
        self._work = work
        self._process: subprocess.Popen[bytes] | None = None
        self._can_start = bool(sys.executable)
        self._is_stopped = False
        self._lock = threading.Lock()

    def __call__(self, batch: B) -> R:
        """Starts a process if need be. Where none can be started, does the work in this one."""
        process = self._process or self._start()
        if process is None:
            return self._work(batch)
        result: R = self._ask(process, batch)
        return result

    def stop(self) -> None:
        with self._lock:
            self._is_stopped = True
            if self._process is not None:
                self._process.kill()

    def close(self) -> None:
        """Releases the process, once no call is under way."""
        process, self._process = self._process, None
        if process is not None:
            with suppress(OSError), process:  # The pipe may hold bytes that nobody will read.
                process.kill()
            process.wait()

    def _start(self) -> subprocess.Popen[bytes] | None:
        if not self._can_start:
            return None
        try:
            with self._lock:
                if not self._is_stopped:
                    self._process = _spawn()
            if self._process is not None:
                self._ask(self._process, self._work)
        except (OSError, WorkerDied):
            self._can_start = False
        if self._is_stopped:
            raise WorkerDied("The work was called off.")
        return self._process

    def _ask(self, process: subprocess.Popen[bytes], question: object) -> Any:
        assert process.stdin is not None and process.stdout is not None
        message = pickle.dumps(question)
        try:
            _send(process.stdin, message)
            answer = pickle.load(process.stdout)
        except _PIPE_BROKE:
            self.close()
            raise WorkerDied.of(process.wait()) from None
        result, error = pickle.loads(answer)
        if error is not None:
            raise error
        return result


def _spawn() -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", "-c", _PROGRAM, *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=None if os.environ.get("NEB_DEBUG") else subprocess.DEVNULL,
        start_new_session=True,  # Ctrl-C goes to the parent alone, which stops its workers.
    )


def serve() -> None:
    """The worker's side. The first message is the work, and each later one is a batch."""
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # A stray print must not reach the pipe.
    inbox = SimpleQueue[bytes]()
    threading.Thread(target=_listen, args=(inbox,), daemon=True).start()
    try:
        work = pickle.loads(inbox.get())
        _send(answers, pickle.dumps((None, None)))
        while True:
            _send(answers, _answer(work, inbox.get()))
    except BaseException:
        traceback.print_exc()
        os._exit(1)  # An orderly exit would wait for the listener's hold on standard input.


def _listen(inbox: SimpleQueue[bytes]) -> None:
    """The pipe closes when the parent dies, however it dies, and that ends this process too."""
    try:
        while True:
            inbox.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def _answer(work: Callable[[Any], object], batch: bytes) -> bytes:
    try:
        return pickle.dumps((work(pickle.loads(batch)), None))
    except Exception as error:
        error.add_note(f"In a worker process:\n{traceback.format_exc()}")
        try:
            answer = pickle.dumps((None, error))
            pickle.loads(answer)
        except Exception:
            return pickle.dumps((None, RuntimeError(f"{type(error).__name__}: {error}")))
        return answer


def _send(pipe: IO[bytes], message: bytes) -> None:
    # Wrapped once more, so that a message that cannot be unpickled leaves the pipe in step.
    pickle.dump(message, pipe)
    pipe.flush()
