"""The world, the AP and the CPU as plain classes, and the loop that joins them."""
