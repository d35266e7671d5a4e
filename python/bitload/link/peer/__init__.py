"""What an end keeps for its peer: the queue, and automatic repeat request (ARQ)."""
