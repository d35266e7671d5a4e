id: bitload_transceiver
label: Bitload Transceiver
category: '[Bitload]/Link'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: string
    default: ofdm64
    options: [ofdm64, ofdm256, ofdm1024, audio, audio-room, custom]
    option_labels: [ofdm64, ofdm256, ofdm1024, 'Audio, cable', 'Audio, room', Custom]
-   id: custom_profile
    label: Custom Profile
    dtype: raw
    default: None
    hide: ${ 'part' if profile == 'custom' else 'all' }
-   id: address
    label: Address
    dtype: int
    default: '1'
-   id: peer
    label: Peer
    dtype: int
    default: '2'
-   id: antennas
    label: Antennas
    dtype: int
    default: '1'
    hide: ${ 'part' if antennas == 1 else 'none' }
-   id: peer_antennas
    label: Peer's Antennas
    dtype: raw
    default: None
    hide: ${ 'part' if peer_antennas is None else 'none' }
-   id: precoding
    label: Precoding
    dtype: enum
    default: svd
    options: [svd, none]
    option_labels: [Eigenmodes (SVD), None (open loop)]
    hide: ${ 'part' if antennas == 1 else 'none' }
-   id: method
    label: Method
    dtype: string
    default: optimal
    options: [optimal, upa, gpa, g-gpa, mu-gpa, md-gpa, lambda, lr, dca, lc-dca, hughes-hartogs,
        levin-campello, krongold, chow, fischer-huber, leke-cioffi, water-filling, optimal-mean-ber,
        peak-ber, fox, removal, uniform, fixed, custom, external]
    option_labels: [Optimal, UPA (equal power), GPA, Grouped GPA, Mu-GPA, Md-GPA, Lambda iteration,
        LR, DCA, LC-DCA, Hughes-Hartogs, Levin-Campello, Krongold, Chow, Fischer-Huber, Leke-Cioffi,
        Water-filling, 'Optimal, mean BER', Peak BER, Fox, Incremental removal,
        Uniform (no loading), Fixed (one size), Custom function, External block]
-   id: custom_method
    label: Function
    dtype: raw
    default: None
    hide: ${ 'none' if method == 'custom' else 'all' }
-   id: fec
    label: FEC
    dtype: string
    default: auto
    options: [auto, ldpc, cc, 1/2, 2/3, 3/4, 5/6, none,
        ldpc-1/5, ldpc-1/4, ldpc-1/3, ldpc-2/5, ldpc-1/2, ldpc-3/5,
        ldpc-2/3, ldpc-3/4, ldpc-4/5, ldpc-5/6, ldpc-8/9, ldpc-11/12]
    option_labels: [Automatic, LDPC (automatic rate), Convolutional (automatic rate),
        Convolutional 1/2, Convolutional 2/3, Convolutional 3/4,
        Convolutional 5/6, None,
        LDPC 1/5, LDPC 1/4, LDPC 1/3, LDPC 2/5, LDPC 1/2, LDPC 3/5,
        LDPC 2/3, LDPC 3/4, LDPC 4/5, LDPC 5/6, LDPC 8/9, LDPC 11/12]
-   id: reliable
    label: Reliable
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if reliable else 'part' }
-   id: queue
    label: Queue
    dtype: enum
    default: fifo
    options: [fifo, fq-codel]
    option_labels: [First in first out, For IP packets (FQ-CoDel)]
    hide: ${ 'part' if queue == 'fifo' else 'none' }
-   id: duplex
    label: Duplex
    dtype: enum
    default: full
    options: [full, half]
    option_labels: [Full, Half]
    hide: ${ 'part' if duplex == 'full' else 'none' }
-   id: feedback
    label: Feedback
    dtype: enum
    default: air
    options: [air, pdu]
    option_labels: [Over the air, As PDUs]
    hide: ${ 'part' if feedback == 'air' else 'none' }
-   id: streams
    label: Streams
    dtype: enum
    default: both
    options: [both, transmit, receive]
    option_labels: [In and out, Out only, In only]
    hide: ${ 'part' if streams == 'both' else 'none' }
-   id: output
    label: Output
    dtype: enum
    default: stream
    options: [stream, bursts]
    option_labels: [Unbroken stream, Tagged bursts]
    hide: ${ 'part' if output == 'stream' else 'none' }
-   id: length_tag
    label: Length Tag
    category: Advanced
    dtype: string
    default: packet_len
    hide: ${ 'part' if output == 'bursts' else 'all' }
-   id: pad
    label: Padding (samples)
    category: Advanced
    dtype: int
    default: '64'
    hide: ${ 'part' if output == 'bursts' else 'all' }
-   id: sample_rate
    label: Sample Rate (S/s)
    dtype: real
    default: samp_rate
    hide: part
-   id: ber
    label: Target BER
    dtype: raw
    default: 1e-3
    hide: part
-   id: margin_db
    label: Margin (dB)
    dtype: real
    default: '0.0'
    hide: ${ 'part' if margin_db == 0 else 'none' }
-   id: power
    label: Total Power
    dtype: raw
    default: None
    hide: ${ 'part' if power is None else 'none' }
-   id: bits
    label: Sizes (bits)
    dtype: raw
    default: 'range(1, 9)'
    hide: part
-   id: max_bits
    label: Max Bits
    category: Advanced
    dtype: raw
    default: None
    hide: ${ 'part' if max_bits is None else 'none' }
-   id: max_power
    label: Power Mask
    category: Advanced
    dtype: raw
    default: None
    hide: ${ 'part' if max_power is None else 'none' }
-   id: spectrum
    label: Spectrum
    category: Spectrum
    dtype: enum
    default: plain
    options: [plain, filtered]
    option_labels: [Plain OFDM, Filtered]
    hide: ${ 'part' if spectrum == 'plain' else 'none' }
-   id: notches
    label: Notches (Hz)
    category: Spectrum
    dtype: raw
    default: '[]'
    hide: ${ 'none' if notches else 'part' }
-   id: target_loss
    label: Target Loss
    category: Advanced
    dtype: raw
    default: None
    hide: ${ 'part' if target_loss is None else 'none' }
-   id: fallback
    label: Fall Back
    category: Advanced
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: [To a better uniform table, Never]
    hide: ${ 'part' if fallback else 'none' }
-   id: level
    label: Level (RMS)
    category: Advanced
    dtype: real
    default: '0.2'
    hide: ${ 'part' if level == 0.2 else 'none' }
-   id: lockstep
    label: Lockstep (samples)
    category: Advanced
    dtype: int
    default: '0'
    hide: part

inputs:
-   domain: stream
    dtype: ${ 'float' if profile[:5] == 'audio' or (profile == 'custom' and getattr(custom_profile, 'real', 0)) else 'complex' }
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
    dtype: ${ 'float' if profile[:5] == 'audio' or (profile == 'custom' and getattr(custom_profile, 'real', 0)) else 'complex' }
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

asserts:
- ${ all(len(notch) in (2, 3) and notch[0] < notch[1] for notch in notches) }
- ${ profile in ('ofdm64', 'ofdm256', 'ofdm1024', 'audio', 'audio-room', 'custom') }
- ${ profile != 'custom' or hasattr(custom_profile, 'fft_len') }
- ${ 0 <= address <= 255 }
- ${ 0 <= peer <= 255 }
- ${ 1 <= antennas <= 4 }
- ${ peer_antennas is None or 1 <= peer_antennas <= 4 }
- ${ method != 'fixed' or len(bits) == 1 }
- ${ method != 'custom' or callable(custom_method) or isinstance(custom_method, str) }
- ${ fec in ('auto', 'ldpc', 'cc', '1/2', '2/3', '3/4', '5/6', 'none') or fec.startswith('ldpc-') }
- ${ lockstep == 0 or (streams, output) == ('both', 'stream') }
- ${ output != 'bursts' or len(length_tag) > 0 }
- ${ pad >= 0 }
- ${ sample_rate >= 1 }
- ${ not isinstance(ber, (int, float)) or 0 < ber < 0.5 }
- ${ -100 <= margin_db <= 100 }
- ${ power is None or power > 0 }
- ${ len(bits) > 0 and set(bits) <= set(range(16)) }
- ${ target_loss is None or 0 < target_loss <= 0.5 }
- ${ 0 < level <= 1 }
- ${ lockstep == 0 or lockstep >= 64 }
- ${ address != peer }
- ${ duplex == 'full' or feedback == 'air' }

templates:
    imports: from gnuradio import bitload
    make: |-
        bitload.blocks.transceiver(
            profile=${custom_profile if profile() == 'custom' else profile},
            address=${address},
            peer=${peer},
            antennas=${antennas},
            peer_antennas=${peer_antennas},
            precoding='${precoding}',
            queue='${queue}',
            method=${custom_method if method() == 'custom' else method},
            fec=${fec},
            reliable=${reliable},
            duplex='${duplex}',
            feedback='${feedback}',
            streams='${streams}',
            output='${output}',
            length_tag=${length_tag},
            pad=${pad},
            sample_rate=${sample_rate},
            ber=${ber},
            margin_db=${margin_db},
            power=${power},
            % if not (profile().startswith('audio') and str(bits) == 'range(1, 9)'):
            bits=${bits},
            % endif
            max_bits=${max_bits},
            % if spectrum == 'filtered' or notches():
            max_power=bitload.SpectralMask(${notches}, ${sample_rate}, ${max_power}),
            % else:
            max_power=${max_power},
            % endif
            target_loss=${target_loss},
            fallback=${fallback},
            level=${level},
            lockstep=${lockstep},
        )
    callbacks:
    - set_method(${custom_method if method() == 'custom' else method})
    - set_fec(${fec})
    - set_ber(${ber})
    - set_margin_db(${margin_db})
    - set_power(${power})
    - set_bits(${bits})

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
    • Profile: the OFDM layout, the same at both ends: 48, 200 or 816 data carriers. Custom takes \
    a bitload.Profile(fft_len, cp_len, data_carriers, pilot_carriers). The audio profiles are for \
    a sound card at 48 kHz, and have float samples.
    • Address: this end's number, 0 to 255.
    • Peer: the other end's address.
    • Antennas: this end's, 1 to 4, with a stream each way for each.
    • Peer's Antennas: None is as many as this end has.
    • Precoding: Eigenmodes loads the channel's singular modes, by feedback. None is the open-loop \
    rival. Give both ends the same.
    • Method: how bits and power are chosen: pick one, or type a variable that holds a name such \
    as 'mu-gpa'. Fixed needs exactly one size in Sizes, such as [4]. Custom takes a \
    function(problem) that returns each carrier's bits, or its name as 'module:function' or \
    'path.py:function'. External adds request and table, for an allocator block of your own.
    • FEC: one code, or a family. What is left automatic is picked for the most goodput.
    • Reliable: selective-repeat ARQ: send lost payloads again, and deliver all in order.
    • Queue: FQ-CoDel lets flows take turns, and drops packets to keep the delay short.
    • Duplex: Half takes turns with the peer on one frequency.
    • Feedback: As PDUs adds feedback_out and feedback_in: carry each end's output to the other's \
    input over any path.
    • Streams: one stream alone suits a radio that only sends or only receives, with Feedback as \
    PDUs.
    • Output: Bursts, for a USRP, gives nothing while idle, and each frame under one length tag. \
    Stream, for a HackRF or a simulation, never pauses and gives zeros while idle.
    • Length Tag: of bursts; give the USRP Sink the same name.
    • Padding (samples): zeros before and after each burst.
    • Sample Rate (S/s): of the samples on the air; it turns counts into seconds and bit/s.
    • Target BER: after decoding, for the direction that this end receives.
    • Margin (dB): added to every SNR threshold, for the direction that this end receives.
    • Total Power: what this end may send, linear: at most one per carrier, which None stands \
    for.
    • Sizes (bits): the allowed bits per carrier, from 1 to 15, such as [2, 4, 6]. A carrier can \
    always be left empty. Left at range(1, 9), an audio profile takes 1 to 15.
    • Max Bits: a cap: one number, or one per carrier.
    • Spectrum: Filtered keeps the side lobes outside the band 30 dB down. Choose it for a radio.
    • Notches (Hz): ranges to keep empty, from the centre, such as [(140e3, 300e3)]. A third \
    number turns a range down instead, in dB: (-200e3, -100e3, -20). Notches imply Filtered. Give \
    both ends the same.
    • Power Mask: the most power on a carrier, linear: one number, or one per carrier. 0 empties \
    a carrier.
    • Target Loss: the packet error rate (PER) that the outer loop (OLLA) aims for. None aims \
    for the most goodput.
    • Fall Back: Never sends the method's own table even where a uniform one would do better, \
    so that the method is what you measure. Set it at both ends.
    • Level (RMS): a frame's RMS amplitude, whatever the table.
    • Lockstep (samples): for simulation: the feedback delay, the same at both ends, such as \
    4096. On radios, 0.

    Example messages for send and config:
    pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(2, [104, 105]))
    pmt.to_pmt({'method': 'uniform'})

file_format: 1
