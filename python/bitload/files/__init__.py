"""Reading channel files, and writing tables and recordings."""

from bitload.files.channel_file import ChannelFile
from bitload.files.reader import read_channel
from bitload.files.writing import keep_earlier, whole_file, write_csv

__all__ = ["ChannelFile", "keep_earlier", "read_channel", "whole_file", "write_csv"]
