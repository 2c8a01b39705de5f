"""A container's health check: `python -m pilotfree.serving._probe PORT` exits 0 if SERVING."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc


def side_door(port: int) -> str:
    """Where a server with TLS on Linux also tells its health, and only that, to its own machine.

    So a probe needs no authority, and the certificate need not name `localhost`.
    """
    return f"unix-abstract:pilotfree-health-{port}"


def is_serving(port: int) -> bool:
    """Ask the gRPC server on this machine, in the first way that it answers."""
    for channel in _channels(port):
        with channel, suppress(grpc.RpcError):
            answer = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest(), 3)
            return answer.status == answer.SERVING
    return False


def _channels(port: int) -> Iterator[grpc.Channel]:
    options = [("grpc.enable_http_proxy", 0)]
    if sys.platform == "linux":
        yield grpc.insecure_channel(side_door(port), options)
    yield grpc.insecure_channel(f"127.0.0.1:{port}", options)
    if authority := os.environ.get("PILOTFREE_TLS_CA"):
        trust = grpc.ssl_channel_credentials(Path(authority).read_bytes())
        yield grpc.secure_channel(f"localhost:{port}", trust, options)


if __name__ == "__main__":
    sys.exit(not is_serving(int(sys.argv[1])))
