id: bitload_byte_sender
label: "Byte Sender\n(into a link)"
category: '[Bitload]/Link'
flags: [python]

parameters:
-   id: payload_length
    label: Payload Length (bytes)
    dtype: int
    default: '1000'
-   id: end_link
    label: End Link
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'After the last byte']

inputs:
-   domain: stream
    dtype: byte
-   domain: message
    id: ready

outputs:
-   domain: message
    id: out

asserts:
- ${ 1 <= payload_length <= 4096 }

templates:
    imports: from gnuradio import bitload
    make: |-
        bitload.blocks.byte_sender(
            payload_length=${payload_length},
            end_link=${end_link},
        )

documentation: |-
    Feeds any byte stream to a link, only as fast as the link takes it. Make the link Reliable, \
    and a Byte Receiver gives the same stream. Bytes that fill no payload leave after 20 ms.

    Inputs:
    • in: bytes, as from a File Source.
    • ready: from the link's ready.

    Outputs:
    • out: to the link's send.

    Parameters:
    • Payload Length (bytes): 1 to 4096.
    • End Link: ends the link once the stream has ended and all of it has been acknowledged. With \
    Run to Completion, the flowgraph then exits.

    Example message for ready:
    pmt.to_pmt({'limit': 100, 'room': 100})

file_format: 1
