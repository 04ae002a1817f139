"""Save a dashboard over and over during a fault, and see what became of the confirmed saves."""

from collections import Counter
from contextlib import contextmanager, suppress
from threading import Event, Thread

from websockets.exceptions import WebSocketException

from tests.support.documents import Shelf, dashboard
from tests.support.servers import wait_for
from tests.support.wire import Broker


class Editor:
    """Numbers its saves in the dashboard's title, so that a lost one shows when it is opened."""

    def __init__(self, url, user=None, interval=0.02):
        self._shelf = Shelf(Broker(url), user)
        self._interval = interval
        self._document = None
        self._sent = self._confirmed = 0
        self._outcomes = Counter()

    @contextmanager
    def saving(self):
        """Yield counts that are whole when the block ends: `confirmed`, `failed` and `lost`."""
        self._outcomes, stopped = Counter(), Event()
        wait_for(self._save)

        def keep_saving():
            while not stopped.wait(self._interval):
                self._save()

        thread = Thread(target=keep_saving)
        thread.start()
        try:
            yield self._outcomes
        finally:
            stopped.set()
            thread.join()
        wait_for(self._save, seconds=60)

    def _save(self):
        """Open the dashboard and save it again. Return whether the broker confirmed that."""
        reply = {}
        with suppress(OSError, WebSocketException):
            if self._reopen():
                self._sent += 1
                content = dashboard(str(self._sent))
                shelf, document = self._shelf, self._document
                reply = shelf.save(document, content) if document else shelf.create(content)
        if is_confirmed := reply.get("type") == "document":
            self._document, self._confirmed = reply, self._sent
        self._outcomes["confirmed" if is_confirmed else "failed"] += 1
        return is_confirmed

    def _reopen(self):
        """Return whether the broker told what it has, which may include a save that failed."""
        if not self._document:
            return True
        reply = self._shelf.open(self._document)
        if reply["type"] == "error" and reply["code"] != "not_found":
            return False
        self._document = reply if reply["type"] == "document" else None
        kept = int(reply["content"]["title"]) if self._document else 0
        self._outcomes["lost"] += kept < self._confirmed
        self._confirmed = kept
        return True
