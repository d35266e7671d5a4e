"""What both ends know of a frame: its layout, mapping, precoding and spectrum."""
