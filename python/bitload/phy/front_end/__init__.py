"""What samples pass through before any frame is looked for."""
