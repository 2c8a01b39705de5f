"""The inputs and the peers of benchmarks/kernels.py."""
