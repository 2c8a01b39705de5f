"""Defaults and ranges that command lines show before anything heavy is imported."""

HISTORY_EPOCHS = 30_000
KEEP_RUNS = 10
SPEEDS = (0.001, 1000.0)
