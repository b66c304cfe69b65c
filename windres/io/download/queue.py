"""Keeping a few orders in the store's queue until all have become files."""

import json
import time
from collections import Counter, deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from windres.data.errors import Failure, WindresError, WriteError, writing
from windres.io.download.orders import Order, accept
from windres.io.download.service import AGAIN, ExpiredError, JobError, QueueFullError, Service

# Hidden files are no part of a reference.
_JOBS = ".jobs.json"
_AT_ONCE, _TRIES = 4, 3
_FIRST_POLL, _SLOWEST_POLL = 0.5, 30.0
_QUEUE_PAUSES = (2, 5, 15, 40)


def fetch(
    orders: Sequence[Order],
    folder: Path,
    progress: Callable[[str, int, int], None],
    say: Callable[[str], None],
) -> list[Failure]:
    """Download the orders into ``folder``, and return those that failed."""
    service = Service(say)
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    queue = _Queue(service, folder, say, orders)
    poll = _FIRST_POLL
    while left := len(queue.waiting) + len(queue.running):
        progress("downloading", len(orders) - left, len(orders))
        queue.fill()
        if queue.collect():
            poll = _FIRST_POLL
        else:
            if poll < _SLOWEST_POLL <= 1.5 * poll:
                say(f"{len(queue.running)} request(s) wait in the queue of the Data Store.")
            time.sleep(poll)
            poll = min(1.5 * poll, _SLOWEST_POLL)
    progress("downloading", len(orders), len(orders))
    return queue.failures


class _Queue:
    """The jobs are noted in the folder, so that an interrupted command keeps their places."""

    def __init__(
        self, service: Service, folder: Path, say: Callable[[str], None], orders: Sequence[Order]
    ) -> None:
        self.service, self.folder, self.say = service, folder, say
        noted = {}
        with suppress(OSError, ValueError):
            noted = json.loads((folder / _JOBS).read_text("utf-8"))
        self.running = {order: str(noted[order.name]) for order in orders if order.name in noted}
        self.waiting = deque(order for order in orders if order not in self.running)
        self.failures: list[Failure] = []
        self.tries: Counter[Order] = Counter()
        self.room, self.rejections = _AT_ONCE, 0

    def fill(self) -> None:
        while self.waiting and len(self.running) < self.room:
            order = self.waiting.popleft()
            try:
                self.running[order] = self.service.submit(order)
            except JobError as error:
                self.failures.append(Failure(order.name, f"was refused ({error})."))
            self._note()

    def collect(self) -> bool:
        """Whether any job has ended."""
        before = len(self.running)
        for order, job in list(self.running.items()):
            try:
                if not self.service.is_ready(job):
                    continue
                self._download(order, job)
                self.rejections = 0
            except QueueFullError as error:
                self._make_room(order, error)
            except JobError as error:
                self._retry(order, error)
            self.running.pop(order, None)
            self._note()
        return len(self.running) < before or not before

    def _download(self, order: Order, job: str) -> None:
        draft = self.folder / f".{order.name}.part"
        try:
            with writing(self.folder):
                self.service.download(job, draft)
                accept(draft, order)
        except WindresError as error:
            if isinstance(error, WriteError) or AGAIN in str(error) or not draft.exists():
                raise
            raise JobError(f"its file fails the check: {error}".replace(f"{draft}: ", "")) from None
        finally:
            draft.unlink(missing_ok=True)

    def _retry(self, order: Order, error: JobError) -> None:
        self.tries[order] += 1
        if self.tries[order] < _TRIES:
            self.waiting.append(order)
            return
        cause = "expired" if isinstance(error, ExpiredError) else "failed"
        self.failures.append(Failure(order.name, f"{cause} {_TRIES} times ({error}). {AGAIN}"))

    def _make_room(self, order: Order, error: QueueFullError) -> None:
        self.running.pop(order)
        self.waiting.appendleft(order)
        self.room = max(len(self.running), 1)
        if self.running:
            return
        self._note()
        if self.rejections == len(_QUEUE_PAUSES):
            raise WindresError(
                f"the queue of the Climate Data Store is full ({error}). Try later, or cancel "
                f"other requests of yours on its web site. {AGAIN}"
            )
        pause = _QUEUE_PAUSES[self.rejections]
        self.say(f"The queue of the Climate Data Store is full; waiting {pause} s.")
        time.sleep(pause)
        self.rejections += 1

    def _note(self) -> None:
        path = self.folder / _JOBS
        with writing(path):
            if self.running:
                jobs = {order.name: job for order, job in self.running.items()}
                path.write_text(json.dumps(jobs), "utf-8")
            else:
                path.unlink(missing_ok=True)
