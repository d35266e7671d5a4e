id: bitload_payload_source
label: Test Payloads
category: '[Bitload]/Simulation'
flags: [python]

parameters:
-   id: length
    label: Length (bytes)
    dtype: int
    default: '1000'
-   id: count
    label: Count
    dtype: raw
    default: None
    hide: ${ 'part' if count is None else 'none' }
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: part

inputs:
-   domain: message
    id: ready
-   domain: message
    id: received
    optional: true

outputs:
-   domain: message
    id: pdu

asserts:
- ${ 4 <= length <= 4096 }
- ${ count is None or count >= 0 }

templates:
    imports: from gnuradio import bitload
    make: |-
        bitload.blocks.payload_source(
            length=${length},
            count=${count},
            seed=${seed},
        )

documentation: |-
    Keeps a link busy with numbered random payloads, and compares those that arrive byte for \
    byte.

    Inputs:
    • ready: from the sending end's ready.
    • received: from the far end's received, to count delivered and corrupt payloads in this \
    block's stats.

    Outputs:
    • pdu: to the sending end's send.

    Parameters:
    • Length (bytes): of each payload, 4 to 4096.
    • Count: how many to send. None never stops.
    • Seed: the same seed gives the same payloads.

    Example message for ready:
    pmt.to_pmt({'limit': 100})

file_format: 1
