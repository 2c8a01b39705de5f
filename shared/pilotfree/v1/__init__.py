"""Internal: a way through to the stubs that a user generates from the `.proto` files.

`protoc` puts them in a folder `pilotfree/v1`, which this installed package would otherwise hide.
"""

import os
import sys

__all__: list[str] = []
__path__ = [os.path.join(entry or os.curdir, "pilotfree", "v1") for entry in sys.path]
