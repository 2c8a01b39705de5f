"""The command `pilotfree`, with a module for each subcommand. Nothing here is for import."""
