"""Classify a host without asking a resolver. The broker uses this too."""

import ipaddress


def parse_address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    """Return the IP address that `host` spells, or None if it is a name."""
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    """Whether `host` is surely this machine. A resolver may send `x.localhost` elsewhere."""
    address = parse_address(host)
    return address.is_loopback if address else host == "localhost"
