"""Which engine has which piece. Every piece is finished by exactly one."""

import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager

Batch = list[int]  # pieces that go to one engine together, by number


class Queue:
    """Software takes a batch for good. A device only borrows one, and must claim it before it acts on the
    result, so software that has run out of work can take it back and need never wait for a slow device.
    """

    def __init__(self, count: int) -> None:
        self._waiting = deque(range(count))
        self._refused: deque[int] = deque()  # for software alone
        self._lent: dict[int, object] = {}  # to whom
        self._claims = 0
        self._changed = threading.Condition()

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    def __len__(self) -> int:
        return len(self._waiting) + len(self._refused) + len(self._lent)

    def borrow(self, borrower: object, most: int) -> Batch:
        with self._changed:
            batch = [self._waiting.popleft() for _ in range(min(most, len(self._waiting)))]
            self._lent.update(dict.fromkeys(batch, borrower))
            return batch

    def held_by(self, borrower: object) -> int:
        with self._changed:
            return list(self._lent.values()).count(borrower)

    def still_lent(self, batch: Batch) -> Batch:
        return [piece for piece in batch if piece in self._lent]

    @contextmanager
    def claim(self, batch: Batch) -> Iterator[Batch]:
        """What is still the borrower's of a batch.

        The work does not end within the block, and if that raises, the pieces wait again.
        """
        with self._changed:
            claimed = [piece for piece in batch if self._lent.pop(piece, None) is not None]
            self._claims += 1
        try:
            yield claimed
        except BaseException:
            with self._changed:
                self._waiting.extendleft(reversed(claimed))
            raise
        finally:
            with self._changed:
                self._claims -= 1
                self._changed.notify_all()

    def refuse(self, batch: Batch) -> None:
        """Leaves a claimed batch to software."""
        with self._changed:
            self._refused += batch

    def give_back(self, borrower: object) -> None:
        with self._changed:
            for piece in reversed([piece for piece, holder in self._lent.items() if holder is borrower]):
                del self._lent[piece]
                self._waiting.appendleft(piece)

    def take(self, most: int, takers: int) -> Batch:
        """Some neighbours; fewer towards the end, so that all takers finish together."""
        with self._changed:
            while True:
                if queue := self._refused or self._waiting:
                    return [queue.popleft() for _ in range(max(min(most, len(queue) // (2 * takers)), 1))]
                if self._lent:
                    return [self._lent.popitem()[0]]  # the latest, which its borrower would finish last
                if not self._claims:
                    return []
                self._changed.wait()

    def drop(self, start: int = 0) -> None:
        """Forgets the pieces from this one on."""
        with self._changed:
            self._waiting = deque(piece for piece in self._waiting if piece < start)
            self._refused = deque(piece for piece in self._refused if piece < start)
            self._lent = {piece: holder for piece, holder in self._lent.items() if piece < start}
