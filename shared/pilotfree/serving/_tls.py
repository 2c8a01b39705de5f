"""Tries a network's TLS files before it starts. A client that distrusts a server only waits."""

import os
import ssl
from collections.abc import Iterable
from contextlib import suppress

from pilotfree.core._errors import InputError
from pilotfree.serving._grpc import Security


def check_tls(names: Iterable[str]) -> None:
    """If TLS is on, raise InputError unless clients will trust the server under all these names."""
    security = Security.from_environment()
    if bool(security.certificate) != bool(security.authority):
        raise InputError(
            "TLS needs all of PILOTFREE_TLS_CERT, PILOTFREE_TLS_KEY and PILOTFREE_TLS_CA"
        )
    if not security.certificate:
        return
    certificate, key, authority = (os.environ[f"PILOTFREE_TLS_{n}"] for n in ("CERT", "KEY", "CA"))
    server = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    client = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    try:
        server.load_cert_chain(certificate, key, password="")
    except ssl.SSLError:
        raise InputError(
            "PILOTFREE_TLS_KEY is not the key of PILOTFREE_TLS_CERT, or it has a passphrase"
        ) from None
    try:
        client.load_verify_locations(authority)
        for name in names:
            _shake_hands(client, server, name)
    except ssl.SSLError as error:
        cause = getattr(error, "verify_message", None) or error
        raise InputError(
            f"PILOTFREE_TLS_CA does not vouch for PILOTFREE_TLS_CERT: {cause}"
        ) from None


def _shake_hands(client: ssl.SSLContext, server: ssl.SSLContext, name: str) -> None:
    up, down = ssl.MemoryBIO(), ssl.MemoryBIO()
    ends = client.wrap_bio(down, up, server_hostname=name), server.wrap_bio(up, down, True)
    for end in 3 * ends:
        with suppress(ssl.SSLWantReadError):
            end.do_handshake()
