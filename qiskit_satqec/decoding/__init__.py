"""Error models, decoders and circuit distance."""
