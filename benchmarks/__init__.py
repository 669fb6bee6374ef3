"""Speed and memory, beside peers in the same run. Start with `python -m benchmarks`."""
