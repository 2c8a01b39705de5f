"""The CPU's replaceable rules: when to sense or sound whom, and which APs listen.

They lie outside `cpu` because a scenario is checked against their names. `plugins` exports their
types.

Internal: these names may change between releases.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
