"""Reads just enough of an X.509 certificate (RFC 5280) to say what kind it is, and whom it names.

The standard library does not tell a key's kind. Nothing here decides whom to trust.
"""

import base64
import ipaddress
import re
from dataclasses import dataclass

_RSA, _CURVE, _ALTERNATIVE_NAMES = "2a864886f70d010101", "2a8648ce3d0201", "551d11"
_KINDS = {  # by the bytes of the object identifier
    "2a864886f70d01010a": "RSA-PSS",
    "2a8648ce380401": "DSA",
    "2b6570": "Ed25519",
    "2b6571": "Ed448",
    "2b81040021": "P-224",
    "2a8648ce3d030107": "P-256",
    "2b81040022": "P-384",
    "2b81040023": "P-521",
    "2b8104000a": "secp256k1",
    "2b2403030208010107": "brainpoolP256r1",
    "2b240303020801010b": "brainpoolP384r1",
    "2b240303020801010d": "brainpoolP512r1",
}
_IDENTIFIER, _VERSION, _EXTENSIONS, _HOST_NAME, _ADDRESS = 0x06, 0xA0, 0xA3, 0x82, 0x87  # tags


@dataclass(frozen=True)
class Certificate:
    key_kind: str  # such as P-256 or RSA-2048
    names: list[str]  # of hosts, and addresses


def certificates(pem: bytes) -> list[Certificate]:
    """Those of a PEM file, in its order. Raises ValueError if one is damaged."""
    blocks = re.findall(rb"-----BEGIN (?:TRUSTED |X509 )?CERTIFICATE-----([^-]*)-----END", pem)
    try:
        return [_certificate(base64.b64decode(block)) for block in blocks]
    except IndexError:
        raise ValueError("a field is missing") from None


def _certificate(der: bytes) -> Certificate:
    signed = _first(_first(der))
    fields = [(tag, content) for tag, content in _fields(signed) if tag != _VERSION]
    extensions = [
        _fields(extension)
        for tag, content in fields
        if tag == _EXTENSIONS
        for _, extension in _fields(_first(content))
    ]
    names = [
        name.decode("ascii").replace("*", "any")
        if tag == _HOST_NAME
        else str(ipaddress.ip_address(name))
        for parts in extensions
        if parts[0][1].hex() == _ALTERNATIVE_NAMES
        for tag, name in _fields(_first(parts[-1][1]))
        if tag in (_HOST_NAME, _ADDRESS)
    ]
    return Certificate(_key_kind(fields[5][1]), names)


def _key_kind(public_key: bytes) -> str:
    (_, algorithm), (_, key) = _fields(public_key)
    identifier, (tag, parameter) = _first(algorithm).hex(), _fields(algorithm)[-1]
    if identifier == _RSA:
        return f"RSA-{int.from_bytes(_first(_first(key[1:]))).bit_length()}"
    if identifier == _CURVE and tag != _IDENTIFIER:
        return "a curve with explicit parameters"
    if identifier == _CURVE:
        return _KINDS.get(parameter.hex(), "an unusual curve")
    return _KINDS.get(identifier, "an unusual kind")


def _first(der: bytes) -> bytes:
    return _fields(der)[0][1]


def _fields(der: bytes) -> list[tuple[int, bytes]]:
    """Each tag and its content, in the encoding of ITU-T X.690."""
    fields, at = [], 0
    while at < len(der):
        tag, length, at = der[at], der[at + 1], at + 2
        if length >= 0x80:
            length, at = int.from_bytes(der[at : at + length - 0x80]), at + length - 0x80
        fields.append((tag, der[at : at + length]))
        at += length
    return fields
