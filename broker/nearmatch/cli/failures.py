"""Turn a command's failure into a message and an exit code."""

import errno
import sys
import tempfile
import traceback
from collections.abc import Iterator
from contextlib import contextmanager

from nearmatch.cli.exit_codes import ERROR
from nearmatch.cli.printable import printable
from nearmatch.config.logs import logging_to_stderr
from nearmatch.runtime.errors import NearmatchError
from nearmatch_client import ClientError

_NO_SPACE = "If the temporary directory {} is full, free some space there or set TMPDIR."


@contextmanager
def reporting_failures() -> Iterator[None]:
    with logging_to_stderr("warning", as_json=False):
        try:
            yield
        except (NearmatchError, ClientError, OSError) as error:
            print(f"nearmatch: {printable(str(error))}", file=sys.stderr)
            if isinstance(error, OSError) and error.errno == errno.ENOSPC:
                print(_NO_SPACE.format(printable(tempfile.gettempdir())), file=sys.stderr)
            sys.exit(ERROR)
        except Exception:
            # Python's own exit code, 1, would say that there was no answer.
            traceback.print_exc()
            sys.exit(ERROR)
