"""What `bitload decode` does with a recording: reads it, tallies it, and explains a failure."""
