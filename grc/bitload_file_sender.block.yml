id: bitload_file_sender
label: "Bitload File Sender\n(into a link)"
category: '[Bitload]/Files'
flags: [python]

parameters:
-   id: path
    label: File
    dtype: file_open

inputs:
-   domain: message
    id: in
-   domain: message
    id: ready

outputs:
-   domain: message
    id: out
-   domain: message
    id: progress
    optional: true

templates:
    imports: from gnuradio import bitload
    make: |-
        bitload.blocks.file_sender(
            path=${path},
        )

documentation: |-
    Sends one file, with its name and SHA-256, to a Bitload File Receiver or to bitload node. Use \
    it on a reliable link.

    Inputs:
    • in: the receiver's answers, usually from the link's received.
    • ready: from the link's ready.

    Outputs:
    • out: to the link's send.
    • progress: a dict of name, size, sha256, received (bytes), whole and error.

    Parameters:
    • File: the file to send. If empty, nothing is sent.

file_format: 1
