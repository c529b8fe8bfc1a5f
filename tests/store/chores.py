"""Work for `map_batches`, in a module that a worker can import."""

import os
import signal
import time

from ledger.store.chain import BrokenStream


def pid_and_square(desk, number):
    print("A stray line")
    return os.getpid(), number * number


def leave_mark(desk, path):
    path.touch()
    return path.name


def die_at_three(desk, number):
    if number == 3:
        os.kill(os.getpid(), signal.SIGKILL)
    return number


def break_at_three(desk, number):
    if number == 3:
        raise BrokenStream("town", number, "it was altered")
    return number


def hang(desk, folder):
    (folder / str(os.getpid())).touch()
    time.sleep(600)
