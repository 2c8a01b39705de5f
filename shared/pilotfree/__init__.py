"""Emulate a cell-free massive MIMO network that beamforms from radar tracks, without pilots."""
