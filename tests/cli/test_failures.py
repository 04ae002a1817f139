import errno
import tempfile

import pytest

from nearmatch.cli.failures import reporting_failures


def test_a_full_disk_names_the_temporary_directory(capsys):
    with pytest.raises(SystemExit, match="2"), reporting_failures():
        raise OSError(errno.ENOSPC, "No space left on device")
    assert f"{tempfile.gettempdir()} is full, free some space" in capsys.readouterr().err
