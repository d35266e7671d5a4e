"""What a receiver's samples and frames show of trouble. Evidence is kept, and weighed on demand."""
