"""What network analysers, spectrum analysers and audio measurement programs write."""
