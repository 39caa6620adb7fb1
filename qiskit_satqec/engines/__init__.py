"""One folder or file for each way to find or refute a code. None knows another."""
