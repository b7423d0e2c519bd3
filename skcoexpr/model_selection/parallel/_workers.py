"""Run tasks that share one table: in this process, in joblib's workers, or on a Dask cluster."""

import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import cached_property
from typing import Any, Self

from joblib import effective_n_jobs, parallel_config
from sklearn.utils.parallel import Parallel, delayed

from skcoexpr._threads import one_thread
from skcoexpr.model_selection.parallel._handle import Handle
from skcoexpr.model_selection.parallel._progress import Progress

# The seconds that processes lose, mostly to importing scikit-learn. They must save more than that.
_WORTH_PROCESSES = 3.6


class Workers:
    """A context that calls ``function(shared, task)`` for many tasks.

    A task's result must not depend on where it runs. That leaves the choice of place free: the
    default processes are started only if the first tasks show that the work is long.
    """

    def __init__(self, shared: Any, n_jobs: int | None, verbose: int = 0) -> None:
        self.shared, self.n_jobs, self.verbose = shared, n_jobs, verbose
        self._parallel: Parallel | None = None

    def __enter__(self) -> Self:
        self._exits = ExitStack()
        self._exits.enter_context(one_thread())
        return self

    def __exit__(self, *exception: Any) -> None:
        self._exits.close()
        if exception[0] is KeyboardInterrupt and self._parallel and self._is_default_backend():
            # joblib keeps idle workers for reuse, which nobody wants after Ctrl-C.
            self._backend.configure(n_jobs=self._parallel.n_jobs, parallel=self._parallel)
            self._backend.abort_everything(ensure_ready=False)

    def map(
        self,
        function: Callable[..., Any],
        tasks: list[Any],
        costs: Sequence[float],
        stage: str = "",
    ) -> list[Any]:
        """Return the results in the order of the tasks; ``costs`` are their relative lengths.

        Without the name of a ``stage``, the tasks are left to report their own progress.
        """
        if not tasks:
            return []
        progress = Progress(stage, len(tasks), self.verbose)
        results: dict[int, Any] = {}
        waiting = sorted(range(len(tasks)), key=lambda i: costs[i])
        started = time.perf_counter()
        while waiting:
            spent = sum(costs[i] for i in results)
            pace = (time.perf_counter() - started) / spent if spent else 0
            if self._should_dispatch(len(waiting), pace * sum(costs[i] for i in waiting)):
                break
            i = waiting.pop(0)
            results[i] = function(self.shared, tasks[i])
            progress.step()

        if waiting:
            parallel = self._parallel or self._start()
            longest_first = waiting[::-1]
            calls = (delayed(_run)(function, self._sent, tasks[i]) for i in longest_first)
            for i, result in zip(longest_first, parallel(calls), strict=True):
                results[i] = result
                progress.step()
        return [results[i] for i in range(len(tasks))]

    @cached_property
    def _backend(self) -> Any:
        """The backend that the caller has configured, or else the default."""
        with parallel_config() as configured, parallel_config(backend="loky") as default:
            is_set = hasattr(configured["backend"], "effective_n_jobs")
            return (configured if is_set else default)["backend"]

    def _is_default_backend(self) -> bool:
        return type(self._backend).__name__ == "LokyBackend"

    def _should_dispatch(self, n_tasks: int, seconds_left: float) -> bool:
        if self._parallel is not None:
            return True
        if self.n_jobs == 1:
            return False
        if self._is_default_backend():
            n_busy = min(n_tasks, effective_n_jobs(self.n_jobs))
            saved = seconds_left * (1 - 1 / n_busy)
            return n_busy > 1 and saved > _WORTH_PROCESSES
        if self._is_dask():
            from skcoexpr.model_selection.parallel._dask import is_inside_task

            # The outer tasks already fill the cluster, and each would send all workers its table.
            return not is_inside_task()
        return effective_n_jobs(self.n_jobs) > 1

    def _is_dask(self) -> bool:
        return type(self._backend).__name__ == "DaskDistributedBackend"

    def _start(self) -> Parallel:
        self._sent, n_jobs = self.shared, self.n_jobs
        if self._is_dask():
            from skcoexpr.model_selection.parallel._dask import broadcast

            self._sent = self._exits.enter_context(broadcast(self._backend.client, self.shared))
            n_jobs = -1 if n_jobs is None else n_jobs
        return_as = "generator" if self._backend.supports_return_generator else "list"
        self._parallel = self._exits.enter_context(
            Parallel(n_jobs, return_as=return_as, batch_size=1, pre_dispatch="all")
        )
        return self._parallel


def _run(function: Callable[..., Any], shared: Any, task: Any) -> Any:
    with one_thread():
        return function(shared.fetch() if isinstance(shared, Handle) else shared, task)
