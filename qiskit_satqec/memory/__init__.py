"""Memory experiments that a device can run: no step is noiseless."""
