"""Per-user Kalman filters."""
