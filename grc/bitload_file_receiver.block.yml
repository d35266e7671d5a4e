id: bitload_file_receiver
label: "Bitload File Receiver\n(from a link)"
category: '[Bitload]/Files'
flags: [python]

parameters:
-   id: path
    label: File or Folder
    dtype: file_save
    default: received.bin
-   id: once
    label: One File Only
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if once else 'part' }
-   id: max_bytes
    label: Size Limit (bytes)
    dtype: raw
    default: None
    hide: ${ 'part' if max_bytes is None else 'none' }
-   id: overwrite
    label: Earlier File
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [Keep, Replace]
    hide: ${ 'none' if overwrite else 'part' }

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
- ${ max_bytes is None or max_bytes >= 0 }

templates:
    imports: from gnuradio import bitload
    make: |-
        bitload.blocks.file_receiver(
            path=${path},
            once=${once},
            max_bytes=${max_bytes},
            overwrite=${overwrite},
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
    • File or Folder: the name to write. In a folder, files keep the sender's names and replace \
    nothing; since the peer picks those names, use a folder kept for the purpose.
    • Size Limit (bytes): longer files are refused. None takes any.
    • Earlier File: one that has the name is kept, as NAME-1.bin and so on, or the first arrival \
    replaces it.

file_format: 1
