# Do not edit. Written by: .venv/bin/python scripts/grc/generate.py
id: bitload_link
label: |-
  Bitload Link
  (protocol only)
category: '[Bitload]/Link/Parts'
flags:
- python
parameters:
- id: profile
  label: Profile
  dtype: string
  default: ofdm64
  options:
  - ofdm64
  - ofdm256
  - ofdm1024
  - lte-5
  - wifi6-20
  - audio
  - audio-room
  - voice
  - custom
  option_labels:
  - ofdm64
  - ofdm256
  - ofdm1024
  - Like LTE 5 MHz
  - Like Wi-Fi 6 20 MHz
  - Audio, cable
  - Audio, room
  - Voice channel
  - Custom
  hide: none
- id: custom_profile
  label: Custom Profile
  dtype: raw
  default: None
  hide: ${ 'part' if profile == 'custom' else 'all' }
- id: address
  label: Address
  dtype: int
  default: '1'
  hide: none
- id: peer
  label: Peer
  dtype: int
  default: '2'
  hide: none
- id: method
  label: Method
  dtype: string
  default: allocator
  options:
  - optimal
  - upa
  - gpa
  - g-gpa
  - mu-gpa
  - md-gpa
  - lambda
  - lr
  - dca
  - lc-dca
  - hughes-hartogs
  - levin-campello
  - krongold
  - chow
  - fischer-huber
  - leke-cioffi
  - water-filling
  - optimal-mean-ber
  - peak-ber
  - fox
  - removal
  - uniform
  - fixed
  - allocator
  option_labels:
  - Optimal
  - UPA (equal power)
  - GPA
  - Grouped GPA
  - Mu-GPA
  - Md-GPA
  - Lambda iteration
  - LR
  - DCA
  - LC-DCA
  - Hughes-Hartogs
  - Levin-Campello
  - Krongold
  - Chow
  - Fischer-Huber
  - Leke-Cioffi
  - Water-filling
  - Optimal, mean BER
  - Peak BER
  - Fox
  - Incremental removal
  - Uniform (no loading)
  - Fixed (one size)
  - The allocator's own
  hide: none
- id: fec
  label: FEC
  dtype: string
  default: auto
  options:
  - auto
  - ldpc
  - cc
  - 1/2
  - 2/3
  - 3/4
  - 5/6
  - none
  - ldpc-1/5
  - ldpc-1/4
  - ldpc-1/3
  - ldpc-2/5
  - ldpc-1/2
  - ldpc-3/5
  - ldpc-2/3
  - ldpc-3/4
  - ldpc-4/5
  - ldpc-5/6
  - ldpc-8/9
  - ldpc-11/12
  option_labels:
  - Automatic
  - LDPC (automatic rate)
  - Convolutional (automatic rate)
  - Convolutional 1/2
  - Convolutional 2/3
  - Convolutional 3/4
  - Convolutional 5/6
  - None
  - LDPC 1/5
  - LDPC 1/4
  - LDPC 1/3
  - LDPC 2/5
  - LDPC 1/2
  - LDPC 3/5
  - LDPC 2/3
  - LDPC 3/4
  - LDPC 4/5
  - LDPC 5/6
  - LDPC 8/9
  - LDPC 11/12
  hide: none
- id: reliable
  label: Reliable
  dtype: raw
  default: None
  options:
  - None
  - 'False'
  - 'True'
  option_labels:
  - Automatic
  - 'No'
  - 'Yes'
  hide: ${ 'part' if reliable is None else 'none' }
- id: sample_rate
  label: Sample Rate (S/s)
  dtype: real
  default: samp_rate
  hide: part
- id: duplex
  label: Duplex
  category: Protocol
  dtype: enum
  default: full
  options:
  - full
  - half
  option_labels:
  - Full
  - Half
  hide: ${ 'part' if duplex == 'full' else 'none' }
- id: feedback
  label: Feedback
  category: Protocol
  dtype: enum
  default: air
  options:
  - air
  - pdu
  option_labels:
  - Over the air
  - As PDUs
  hide: ${ 'part' if feedback == 'air' else 'none' }
- id: max_delay_samples
  label: Max Delay (samples)
  category: Protocol
  dtype: raw
  default: None
  hide: ${ 'part' if max_delay_samples is None else 'none' }
- id: broadcast
  label: Broadcast
  category: Protocol
  dtype: bool
  default: 'False'
  options:
  - 'False'
  - 'True'
  option_labels:
  - 'No'
  - 'Yes'
  hide: ${ 'part' if broadcast == False else 'none' }
- id: key
  label: Key File
  category: Protocol
  dtype: file_open
  default: ''
  hide: ${ 'none' if key else 'part' }
- id: encrypt
  label: Encrypt
  category: Protocol
  dtype: bool
  default: 'True'
  options:
  - 'False'
  - 'True'
  option_labels:
  - 'No'
  - 'Yes'
  hide: ${ ('part' if encrypt == True else 'none') if key else 'all' }
- id: bits
  label: Sizes (bits)
  category: Loading
  dtype: raw
  default: range(1, 9)
  hide: part
- id: constellations
  label: Constellations
  category: Loading
  dtype: raw
  default: None
  hide: ${ 'part' if constellations is None else 'none' }
- id: ber
  label: Target BER
  category: Loading
  dtype: raw
  default: '0.001'
  hide: part
- id: margin_db
  label: Margin (dB)
  category: Loading
  dtype: real
  default: '0.0'
  hide: ${ 'part' if margin_db == 0.0 else 'none' }
- id: max_bits
  label: Max Bits
  category: Loading
  dtype: raw
  default: None
  hide: ${ 'part' if max_bits is None else 'none' }
- id: max_power
  label: Power Mask
  category: Loading
  dtype: raw
  default: None
  hide: ${ 'part' if max_power is None else 'none' }
- id: spectrum
  label: Spectrum
  category: Spectrum
  dtype: enum
  default: plain
  options:
  - plain
  - filtered
  option_labels:
  - Plain OFDM
  - Filtered
  hide: ${ 'part' if spectrum == 'plain' else 'none' }
- id: notches
  label: Notches (Hz)
  category: Spectrum
  dtype: raw
  default: '[]'
  hide: ${ 'none' if notches else 'part' }
- id: power
  label: Total Power
  category: Loading
  dtype: raw
  default: None
  hide: ${ 'part' if power is None else 'none' }
- id: target_loss
  label: Target Loss
  category: Loading
  dtype: raw
  default: None
  hide: ${ 'part' if target_loss is None else 'none' }
- id: fallback
  label: Fall Back
  category: Loading
  dtype: bool
  default: 'True'
  options:
  - 'False'
  - 'True'
  option_labels:
  - 'No'
  - 'Yes'
  hide: ${ 'part' if fallback == True else 'none' }
- id: antennas
  label: Antennas
  category: Antennas
  dtype: int
  default: '1'
  hide: ${ 'part' if antennas == 1 else 'none' }
- id: peer_antennas
  label: Peer's Antennas
  category: Antennas
  dtype: raw
  default: None
  hide: ${ 'part' if peer_antennas is None else 'none' }
- id: precoding
  label: Precoding
  category: Antennas
  dtype: enum
  default: svd
  options:
  - svd
  - none
  option_labels:
  - Eigenmodes (SVD)
  - None (open loop)
  hide: ${ ('none') if antennas > 1 or peer_antennas not in (None, 1) else 'all' }
- id: level
  label: Level
  category: Advanced
  dtype: real
  default: '0.2'
  hide: ${ 'part' if level == 0.2 else 'none' }
- id: queue
  label: Queue
  category: Advanced
  dtype: enum
  default: fifo
  options:
  - fifo
  - fq-codel
  option_labels:
  - First in first out
  - For IP packets (FQ-CoDel)
  hide: ${ 'part' if queue == 'fifo' else 'none' }
- id: callsign
  label: Callsign
  category: Advanced
  dtype: string
  default: ''
  hide: ${ 'part' if callsign == '' else 'none' }
- id: lockstep
  label: Lockstep (samples)
  category: Advanced
  dtype: int
  default: '0'
  hide: part
inputs:
- domain: message
  id: send
  optional: true
- domain: message
  id: heard
  optional: true
- domain: message
  id: table
  optional: true
- domain: message
  id: config
  optional: true
- domain: message
  id: feedback_in
  optional: true
  hide: ${ feedback != 'pdu' }
outputs:
- domain: message
  id: received
  optional: true
- domain: message
  id: frame
  optional: true
- domain: message
  id: request
  optional: true
- domain: message
  id: ready
  optional: true
- domain: message
  id: stats
  optional: true
- domain: message
  id: monitor
  optional: true
- domain: message
  id: feedback_out
  optional: true
  hide: ${ feedback != 'pdu' }
asserts:
- ${ profile in ('ofdm64', 'ofdm256', 'ofdm1024', 'lte-5', 'wifi6-20', 'audio', 'audio-room', 'voice',
  'custom') }
- ${ profile != 'custom' or hasattr(custom_profile, 'fft_len') }
- ${ 0 <= address <= 255 }
- ${ 0 <= peer <= 255 }
- ${ address != peer }
- ${ method != 'fixed' or len(bits) == 1 }
- ${ fec in ('auto', 'ldpc', 'cc', '1/2', '2/3', '3/4', '5/6', 'none') or fec.startswith('ldpc-') }
- ${ 1 <= sample_rate <= 1000000000000.0 }
- ${ duplex == 'full' or feedback == 'air' }
- ${ max_delay_samples is None or 1 <= max_delay_samples <= 2147483648 }
- ${ len(key) != 64 or not set(key) <= set('0123456789abcdefABCDEF') }
- ${ len(bits) > 0 and set(bits) <= set(range(16)) }
- ${ not isinstance(ber, (int, float)) or 0 < ber < 0.5 }
- ${ -100 <= margin_db <= 100 }
- ${ all(len(notch) in (2, 3) and notch[0] < notch[1] for notch in notches) }
- ${ power is None or power > 0 }
- ${ target_loss is None or 1e-06 <= target_loss <= 0.5 }
- ${ 1 <= antennas <= 4 }
- ${ peer_antennas is None or 1 <= peer_antennas <= 4 }
- ${ 1e-06 <= level <= 1 }
- ${ lockstep == 0 or lockstep >= 64 }
templates:
  imports: from gnuradio import bitload
  make: |-
    bitload.blocks.link(
        profile=${custom_profile if profile() == 'custom' else profile},
        address=${address},
        peer=${peer},
        method=${None if method() == 'allocator' else method},
        fec=${fec},
        reliable=${reliable},
        sample_rate=${sample_rate},
        duplex='${duplex}',
        feedback='${feedback}',
        max_delay_samples=${max_delay_samples},
        broadcast=${broadcast},
        key=${key} or None,
        encrypt=${encrypt},
        % if not (profile() in ('audio', 'audio-room', 'voice') and str(bits) == 'range(1, 9)'):
        bits=${bits},
        % endif
        constellations=${constellations},
        ber=${ber},
        margin_db=${margin_db},
        max_bits=${max_bits},
        % if spectrum == 'filtered' or notches():
        max_power=bitload.SpectralMask(${notches}, ${sample_rate}, ${max_power}),
        % else:
        max_power=${max_power},
        % endif
        power=${power},
        target_loss=${target_loss},
        fallback=${fallback},
        antennas=${antennas},
        peer_antennas=${peer_antennas},
        precoding='${precoding}',
        level=${level},
        queue='${queue}',
        callsign=${callsign},
        lockstep=${lockstep},
    )
  callbacks:
  - set_method(${None if method() == 'allocator' else method})
  - set_fec(${fec})
  - set_bits(${bits})
  - set_ber(${ber})
  - set_margin_db(${margin_db})
  - set_power(${power})
  - configure(target_loss=${target_loss})
  - configure(fallback=${fallback})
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
  • Profile: the OFDM layout, the same at both ends: ofdm64, ofdm256, ofdm1024, lte-5, wifi6-20, \
  audio, audio-room, voice, or your own. Custom takes the id of a Bitload Profile block. The audio \
  and voice profiles are for a sound card at 48 kHz, and have float samples.
  • Address: this end's, 0 to 255.
  • Peer: the other end's address.
  • Method: a name here goes with each request, and overrides the allocator's. Name a function of \
  your own as module:function or path.py:function, or give it to the allocator.
  • FEC: a family whose rate the link picks, or one code; a bare rate is convolutional. One of \
  auto, cc, ldpc, 1/2, 2/3, 3/4, 5/6, none, ldpc-1/5, ldpc-1/4, ldpc-1/3, ldpc-2/5, ldpc-1/2, \
  ldpc-3/5, ldpc-2/3, ldpc-3/4, ldpc-4/5, ldpc-5/6, ldpc-8/9, ldpc-11/12.
  • Reliable: repair by ARQ, so that every payload arrives once and in order. By default that \
  starts once the peer is heard; yes waits for the peer, and no never repairs.
  • Sample Rate (S/s): turns counts into seconds and bit/s.
  • Duplex: half takes turns with the peer on one frequency or wire.
  • Feedback: pdu leaves it to you to carry each end's feedback to the other, over any path. It \
  adds the ports feedback_out and feedback_in.
  • Max Delay (samples): for voice and video: drop a payload that cannot arrive within this time.
  • Broadcast: there is no reverse link, so never poll; the same at both ends.
  • Key File: a file from `bitload key`, the same at both ends. Leave it empty for an open link. \
  Never type the key itself, or it would be saved.
  • Encrypt: with a key: hide the payloads, and do not only authenticate them; the same at both \
  ends.
  • Sizes (bits): the allowed bits per carrier, from 1 to 15; a real profile has them all by \
  default. Give a list, such as [2, 4, 6]. A carrier can always be left empty.
  • Constellations: by bits, what takes the place of QAM: psk, apsk or your own points; the same \
  at both ends. For example {3: 'psk', 4: my_object}, where that is a Constellation Object's id.
  • Target BER: the highest bit error rate after decoding; the link aims lower if its payloads \
  need that.
  • Margin (dB): added to every SNR threshold.
  • Max Bits: a cap on a carrier's bits: one number, or one per carrier.
  • Power Mask: a cap on a carrier's linear power: one number, or one per carrier; 0 empties a \
  carrier. On the Spectrum tab, Filtered keeps the side lobes outside the band 30 dB down: choose \
  it for a radio. Notches are ranges to keep empty, from the centre, such as [(140e3, 300e3)]. A \
  third number turns a range down instead, in dB: (-200e3, -100e3, -20). Notches imply Filtered. \
  Give both ends the same.
  • Total Power: a budget below one per carrier turns the whole frame down.
  • Target Loss: the packet error rate (PER) to aim at; by default whatever gives most goodput.
  • Fall Back: send a uniform table where that beats the method's; the same at both ends.
  • Antennas: this end's, 1 to 4.
  • Peer's Antennas: by default as many.
  • Precoding: svd loads the channel's eigenmodes, and none is open loop; the same at both ends.
  • Level: a frame's RMS amplitude, whatever the table.
  • Queue: fq-codel lets flows of IP packets take turns, and drops some to keep the delay short.
  • Callsign: sent in the clear at the start, within every ten minutes, and by `sign_off` or \
  `finish`.
  • Lockstep (samples): for simulation: the feedback delay, the same at both ends, such as 4096. \
  On radios, 0.

  Example messages for send and config:
  pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(2, [104, 105]))
  pmt.to_pmt({'method': 'uniform'})
file_format: 1
