"""Formats that hold any numbers at all: workspaces, HDF5, and described sample streams."""
