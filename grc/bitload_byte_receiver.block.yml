id: bitload_byte_receiver
label: "Byte Receiver\n(from a link)"
category: '[Bitload]/Link'
flags: [python]

inputs:
-   domain: message
    id: in

outputs:
-   domain: stream
    dtype: byte

templates:
    imports: from gnuradio import bitload
    make: bitload.blocks.byte_receiver()

documentation: |-
    Joins a link's payloads into a byte stream. While a megabyte waits for a slow sink, a \
    reliable link accepts no more, and so holds back the far end's source.

    Inputs:
    • in: straight from the link's received.

    Outputs:
    • out: bytes, as for a File Sink.

file_format: 1
