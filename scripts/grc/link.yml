label: "Bitload Link\n(protocol only)"
category: '[Bitload]/Link/Parts'
flags: [python]
first_tab: [profile, address, peer, method, fec, reliable, sample_rate]

fields:
    method:
        default: allocator
        choices: {allocator: The allocator's own}
        value: ${None if method() == 'allocator' else method}

inputs:
-   domain: message
    id: send
    optional: true
-   domain: message
    id: heard
    optional: true
-   domain: message
    id: table
    optional: true
-   domain: message
    id: config
    optional: true
-   domain: message
    id: feedback_in
    optional: true
    hide: ${ feedback != 'pdu' }

outputs:
-   domain: message
    id: received
    optional: true
-   domain: message
    id: frame
    optional: true
-   domain: message
    id: request
    optional: true
-   domain: message
    id: ready
    optional: true
-   domain: message
    id: stats
    optional: true
-   domain: message
    id: monitor
    optional: true
-   domain: message
    id: feedback_out
    optional: true
    hide: ${ feedback != 'pdu' }

documentation: |-
    The protocol alone: it agrees tables with the peer, picks the code rate and, if asked, sends \
    lost payloads again. Bitload Transceiver is this block ready wired to a transmitter, a \
    receiver and an allocator.

    Inputs:
    • send: a payload, as a PDU of 1 to 4096 bytes.
    • heard: from a Bitload Receiver's heard.
    • table: the allocator's answers.
    • config: a dict of settings to change, such as method, ber, margin_db or power.
    • feedback_in: the peer's feedback_out.

    Outputs:
    • received: each payload that arrived intact, as a PDU.
    • frame: to a Bitload Transmitter's frame.
    • request: problems for an allocator: a dict of snr and the keywords of bitload.allocate.
    • ready: a dict with limit, the number of payloads that a source may have sent so far.
    • stats: counts and measurements, as a dict, twice a second.
    • monitor: what a Bitload Dashboard shows: the direction that this end receives.
    • feedback_out: tables and acknowledgements, as PDUs of bytes.

    Parameters (those underlined can change while running):
    {parameters}

    Example messages for send and config:
    pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(2, [104, 105]))
    pmt.to_pmt({'method': 'uniform'})
