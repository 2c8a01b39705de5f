"""A container's health check: `python -m pilotfree.serving._probe PORT` exits 0 if SERVING."""

import os
import sys
from pathlib import Path

import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc


def is_serving(port: int) -> bool:
    """Ask the gRPC server on this machine. With TLS, its certificate must name `localhost`."""
    options = [("grpc.enable_http_proxy", 0)]
    if authority := os.environ.get("PILOTFREE_TLS_CA"):
        trust = grpc.ssl_channel_credentials(Path(authority).read_bytes())
        channel = grpc.secure_channel(f"localhost:{port}", trust, options)
    else:
        channel = grpc.insecure_channel(f"127.0.0.1:{port}", options)
    with channel:
        try:
            answer = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest(), 3)
        except grpc.RpcError:
            return False
    return answer.status == answer.SERVING


if __name__ == "__main__":
    sys.exit(not is_serving(int(sys.argv[1])))
