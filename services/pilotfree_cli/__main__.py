"""``python -m pilotfree_cli`` is ``pilotfree``."""

from pilotfree_cli._main import main

if __name__ == "__main__":
    main()
