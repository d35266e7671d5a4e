label: "Bitload Transceiver\n(whole link)"
category: '[Bitload]/Link'
flags: [python]
first_tab: [profile, address, peer, method, fec, reliable, sample_rate, output]

fields:
    method:
        choices: {custom: Custom function, external: External block}
        extra:
        -   id: custom_method
            label: Function
            dtype: raw
            default: None
            hide: ${ 'none' if method == 'custom' else 'all' }
        value: ${custom_method if method() == 'custom' else method}
        asserts:
        - method != 'custom' or callable(custom_method) or isinstance(custom_method, str)
        more_help: >-
            Pick one, or type a variable that holds a name. Custom takes a function(problem) that
            returns each carrier's bits. External adds request and table, for an allocator block
            of your own.
    lockstep:
        asserts:
        - lockstep == 0 or (streams, output) == ('both', 'stream')
    length_tag:
        asserts: [output != 'bursts' or len(length_tag) > 0]

inputs:
-   domain: stream
    dtype: ${ 'float' if profile in ('audio', 'audio-room', 'voice') or (profile == 'custom' and getattr(custom_profile, 'real', 0)) else 'complex' }
    multiplicity: ${ antennas }
    optional: ${ streams == 'transmit' }
    hide: ${ streams == 'transmit' }
-   domain: message
    id: send
    optional: true
-   domain: message
    id: config
    optional: true
-   domain: message
    id: table
    optional: true
    hide: ${ method != 'external' }
-   domain: message
    id: feedback_in
    optional: true
    hide: ${ feedback != 'pdu' }

outputs:
-   domain: stream
    dtype: ${ 'float' if profile in ('audio', 'audio-room', 'voice') or (profile == 'custom' and getattr(custom_profile, 'real', 0)) else 'complex' }
    multiplicity: ${ antennas }
    optional: ${ streams == 'receive' }
    hide: ${ streams == 'receive' }
-   domain: message
    id: received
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
    id: csi
    optional: true
-   domain: message
    id: request
    optional: true
    hide: ${ method != 'external' }
-   domain: message
    id: feedback_out
    optional: true
    hide: ${ feedback != 'pdu' }

documentation: |-
    One end of an adaptive OFDM link: transmitter, receiver, protocol and allocator in one block. \
    Each end measures what it receives, chooses a table for that direction, and sends the table \
    to its peer.

    Inputs:
    • in: samples from the radio or channel.
    • send: a payload, as a PDU of 1 to 4096 bytes.
    • config: a dict of settings to change, such as method, ber, margin_db or power.
    • table: your allocator's answers: a dict of bits (u8vector) and, if you like, gain \
    (f32vector).
    • feedback_in: the peer's feedback_out.

    Outputs:
    • out: samples to the radio or channel.
    • received: each payload that arrived intact, as a PDU.
    • ready: a dict with limit, the number of payloads that a source may have sent so far.
    • stats: counts and measurements, as a dict, twice a second.
    • monitor: what a Bitload Dashboard shows: the direction that this end receives.
    • csi: for each frame heard, a dict of snr, h, noise and carriers. With several antennas at the peer, only for the frames that sound them all.
    • request: problems for an allocator: a dict of snr and the keywords of bitload.allocate.
    • feedback_out: tables and acknowledgements, as PDUs of bytes.

    Parameters (those underlined can change while running):
    {parameters}

    Example messages for send and config:
    pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(2, [104, 105]))
    pmt.to_pmt({'method': 'uniform'})
