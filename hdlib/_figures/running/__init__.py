"""A machine that runs: Python describes it, and the browser draws its jumps."""
