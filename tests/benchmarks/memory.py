import threading

import psutil


class PeakMemory(threading.Thread):
    """A process's resident megabytes on entry, and their peak until exit."""

    def __init__(self, pid):
        super().__init__(daemon=True)
        self._process = psutil.Process(pid)
        self._stopped = threading.Event()
        self.idle = self.peak = self._megabytes()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self._stopped.set()

    def run(self):
        while not self._stopped.wait(0.02):
            self.peak = max(self.peak, self._megabytes())

    def _megabytes(self):
        return self._process.memory_info().rss / 1e6
