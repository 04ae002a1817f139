"""Translate redis-py's exceptions into causes that a user can act on."""

import re

from redis.exceptions import OutOfMemoryError

_TLS_FAILURE = re.compile(r"\[(?:SSL|X509): (\w+)\] (.*?)\.? \(_ssl\.c:\d+\)")
"""Matches a TLS error by its text, which is all that redis-py keeps of a Sentinel's errors."""
_DUMPED_CLIENT = re.compile(r"<redis\.asyncio\..*?> - ")
"""Matches the list of options that redis-py prints for each Sentinel that it could not ask."""


def describe_failure(error: Exception, *, has_tls: bool) -> str:
    """Return the cause of a redis-py error, on one line with no full stop."""
    if isinstance(error, OutOfMemoryError):
        return "it is full; raise its maxmemory"
    text = str(error)
    if tls := _TLS_FAILURE.search(text):
        return _tls_cause(*tls.groups())
    if text:
        return _DUMPED_CLIENT.sub("", text).rstrip(".")
    # A Redis without TLS takes the handshake for the start of a command, and waits for the rest.
    return "it does not answer, or not with TLS" if has_tls else "it does not answer"


def _tls_cause(code: str, reason: str) -> str:
    if code == "CERTIFICATE_VERIFY_FAILED":
        reason = reason.removeprefix("certificate verify failed: ")
        advice = "; name its authority's file in the URL, as ?ssl_ca_certs=FILE"
        lacks_authority = "self" in reason or "issuer" in reason
        return f"its certificate is not trusted ({reason}){advice if lacks_authority else ''}"
    if code.endswith("CERTIFICATE_REQUIRED"):
        return "it wants a client certificate; add ssl_certfile and ssl_keyfile to the URL"
    return f"TLS failed ({reason})"
