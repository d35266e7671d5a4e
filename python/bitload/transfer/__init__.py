"""The file transfer protocol, which runs over any reliable link."""
