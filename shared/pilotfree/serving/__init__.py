"""What every service needs: options, access, logs, gRPC, and a process that can be ended.

Internal: these names may change between releases.
"""

from typing import TYPE_CHECKING

from pilotfree.core._lazy import lazy

if TYPE_CHECKING:
    from pilotfree.serving._duty import Duty
    from pilotfree.serving._grpc import Client, Security, Server
    from pilotfree.serving._process import run_service

__all__ = ["Client", "Duty", "Security", "Server", "run_service"]
__getattr__, __dir__ = lazy(__name__)
