"""The flowgraph of `bitload node`, and the radios and sockets that only it uses."""
