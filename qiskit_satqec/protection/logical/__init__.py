"""What a circuit does, whatever gates it is written in."""
