"""Reading channel files, and writing tables and recordings."""

from bitload.files.channel_file import ChannelFile
from bitload.files.reader import read_channel
from bitload.files.writing import whole_file, write_csv

__all__ = ["ChannelFile", "read_channel", "whole_file", "write_csv"]
