"""Who may reach the broker: the address that it listens on, and a request's Host and Origin."""

from fnmatch import fnmatchcase
from urllib.parse import urlsplit

from websockets.datastructures import Headers

from nearmatch.config.settings import Settings
from nearmatch.runtime.errors import SetupError
from nearmatch_client.hosts import is_loopback, parse_address


def check_exposure(settings: Settings) -> None:
    if not (is_loopback(settings.host) or settings.has_sign_in or settings.allow_anonymous):
        raise SetupError(
            f"Listening on {settings.host} would let anyone who can reach it read the graph. "
            "Give users keys with `nearmatch token`, or pass --allow-anonymous."
        )


def is_own_host(settings: Settings, headers: Headers) -> bool:
    """A hostile page can make its own name resolve to us. It cannot do that with an address."""
    try:
        [name] = (urlsplit(f"//{host}").hostname or "" for host in headers.get_all("Host"))
    except ValueError:
        return False
    known = ("localhost", settings.host, *settings.hosts)
    return parse_address(name) is not None or any(fnmatchcase(name, own.lower()) for own in known)


def is_own_origin(settings: Settings, headers: Headers) -> bool:
    """Browsers let any page open a websocket to loopback, but they say which page it was."""
    allowed = [origin.lower().rstrip("/") for origin in settings.origins]
    return all(
        origin.partition("://")[2] == headers["Host"].lower()
        or any(fnmatchcase(origin, other) for other in allowed)
        for origin in map(str.lower, headers.get_all("Origin"))
    )
