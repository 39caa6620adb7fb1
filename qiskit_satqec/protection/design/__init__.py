"""The choices that turn what a circuit does into gates."""
