"""Other processes, forked from this warm one so that hundreds of them cost little."""

import os
import pickle
import signal
import sys
import threading
import traceback
from pathlib import Path

import ledger.store

STORE = str(Path(ledger.store.__file__).parent)


class Fork:
    """Runs `work(report)`. Whatever it reports reaches the parent, even if it is then killed."""

    def __init__(self, work):
        reading, writing = os.pipe()
        self.pid = os.fork()
        if not self.pid:
            _run(work, os.fdopen(writing, "wb", buffering=0))
        os.close(writing)
        self._pipe = os.fdopen(reading, "rb")

    def wait(self):
        """Its exit status, negative for a signal, and its reports."""
        reports = []
        with self._pipe:
            while self._pipe.peek(1):
                reports.append(pickle.load(self._pipe))
        return os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1]), reports

    def result(self):
        status, reports = self.wait()
        assert status == 0, reports
        return reports[-1]


def in_a_fork(work):
    return Fork(lambda report: report(work()))


def _run(work, pipe):
    try:
        work(lambda message: pipe.write(pickle.dumps(message)))
    except BaseException:
        pipe.write(pickle.dumps(traceback.format_exc()))
        os._exit(1)
    os._exit(0)


def watch_the_store(notice):
    """Calls `notice(function)` whenever the store's code is entered, left, or calls into C."""

    def profile(frame, event, argument):
        if frame.f_code.co_filename.startswith(STORE):
            notice(frame.f_code.co_name)

    sys.setprofile(profile)


def kill_nine(after_seconds):
    """With a delay, the signal lands wherever the process has got to, as inside a commit."""
    kill = (os.getpid(), signal.SIGKILL)
    if after_seconds:
        threading.Timer(after_seconds, os.kill, kill).start()
    else:
        os.kill(*kill)
