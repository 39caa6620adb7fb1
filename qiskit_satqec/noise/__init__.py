"""Noise models, exact error rates, and what a backend says of its noise."""
