id: bitload_file_receiver
label: Bitload File Receiver
category: '[Bitload]/Files'
flags: [python]

parameters:
-   id: path
    label: Folder or File
    dtype: string
    default: .

inputs:
-   domain: message
    id: in

outputs:
-   domain: message
    id: out
-   domain: message
    id: progress
    optional: true

asserts:
- ${ len(path) > 0 }

templates:
    imports: from gnuradio import bitload
    make: |-
        bitload.blocks.file_receiver(
            path=${path},
        )

documentation: |-
    Receives files from a Bitload File Sender or from bitload node, one after another. A file \
    gets its name only once its SHA-256 has held.

    Inputs:
    • in: from the link's received.

    Outputs:
    • out: answers for the sender, usually to the link's send.
    • progress: a dict of name, size, sha256, received (bytes), whole and error.

    Parameters:
    • Folder or File: in a folder, files keep the sender's names and replace nothing. Anything \
    else is the name to write.

file_format: 1
