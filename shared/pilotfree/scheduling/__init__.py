"""Who is sent data in which epoch."""
