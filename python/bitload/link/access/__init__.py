"""Medium access: whose turn it is to send."""
