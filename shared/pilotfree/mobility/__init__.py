"""Where users drive, when they ask for data, and where the APs stand."""
