"""Jobs on this machine's cores or on a Dask cluster, each in a process of its own.

So a job that is killed for its memory takes no other with it, and hears only its own warnings.
"""

import logging
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any, TypeAlias

from edgeeeg.core.errors import InputError, require

Submit: TypeAlias = Callable[..., Future[Any]]  # as an Executor's

_CONNECT_S = 10


@contextmanager
def processes(count: int) -> Iterator[Submit]:
    """So many at a time, on this machine."""
    pool = ThreadPoolExecutor(count)
    try:
        yield _submitting_to(pool)
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def cluster(address: str) -> Iterator[Submit]:
    """A running Dask cluster, whose workers have edgeeeg and see the same paths."""
    distributed = require("distributed", "cluster")
    # If the scheduler goes, each recording gets a warning of ours in place of Dask's tracebacks.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: check --cluster") from error
    with client:
        if not client.nthreads():
            raise InputError(f"the cluster at {address} has no workers: start some")
        yield _submitting_to(client.get_executor(pure=False))


def _submitting_to(executor: Executor) -> Submit:
    def submit(*job: Any) -> Future[Any]:
        try:
            return executor.submit(_alone, pickle.dumps(job))
        except Exception as error:  # Dask has several for a scheduler that has gone
            refused: Future[Any] = Future()
            refused.set_exception(error)
            return refused

    return submit


def _alone(job: bytes) -> Any:
    """A Dask worker may not use multiprocessing, as it is a daemon."""
    done = subprocess.run(
        [sys.executable, "-P", "-m", __name__],
        input=job,
        stdout=subprocess.PIPE,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        check=True,
    )
    return pickle.loads(done.stdout)


def _work() -> None:
    with os.fdopen(os.dup(1), "wb") as answer, suppress(KeyboardInterrupt):
        os.dup2(2, 1)  # whatever a library prints stays out of the answer
        function, *arguments = pickle.load(sys.stdin.buffer)
        pickle.dump(function(*arguments), answer)


if __name__ == "__main__":
    _work()
