id: bitload_csi_source
label: CSI File Source
category: '[Bitload]/Estimates'
flags: [python, throttle]

parameters:
-   id: path
    label: File
    dtype: file_open
-   id: interval_s
    label: Interval (s)
    dtype: raw
    default: '0.1'
-   id: repeat
    label: Repeat
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: unit
    label: Unit
    dtype: enum
    default: auto
    options: [auto, db, linear, amplitude]
    option_labels: [As the file says, dB, Linear power, Amplitude]
    hide: ${ 'part' if unit == 'auto' else 'none' }
-   id: snr_db
    label: Mean SNR (dB)
    dtype: raw
    default: None
    hide: ${ 'part' if snr_db is None else 'none' }
-   id: noise
    label: Noise Power
    dtype: raw
    default: None
    hide: ${ 'part' if noise is None else 'none' }
-   id: antennas
    label: 'Antennas (rx, tx)'
    dtype: raw
    default: None
    hide: ${ 'part' if antennas is None else 'none' }
-   id: kind
    label: Numbers Are
    category: Advanced
    dtype: enum
    default: auto
    options: [auto, response, impulse, loss]
    option_labels: [As the file says, Values by carrier, Taps, A loss by carrier]
    hide: ${ 'part' if kind == 'auto' else 'none' }
-   id: ports
    label: 'Ports (to, from)'
    category: Advanced
    dtype: raw
    default: None
    hide: ${ 'part' if ports is None else 'none' }
-   id: band_hz
    label: 'Band (low, high) (Hz)'
    category: Advanced
    dtype: raw
    default: None
    hide: ${ 'part' if band_hz is None else 'none' }
-   id: tap_rate_hz
    label: Tap Rate (Hz)
    category: Advanced
    dtype: raw
    default: None
    hide: ${ 'part' if tap_rate_hz is None else 'none' }
-   id: dft_len
    label: DFT Length
    category: Advanced
    dtype: raw
    default: None
    hide: ${ 'part' if dft_len is None else 'none' }
-   id: field
    label: Column or Array
    category: Advanced
    dtype: raw
    default: None
    hide: ${ 'part' if field is None else 'none' }
-   id: sheet
    label: Sheet
    category: Advanced
    dtype: raw
    default: None
    hide: ${ 'part' if sheet is None else 'none' }
-   id: unused
    label: Unused Value
    category: Advanced
    dtype: raw
    default: None
    hide: ${ 'part' if unused is None else 'none' }
-   id: decimal
    label: Decimal Mark
    category: Advanced
    dtype: enum
    default: auto
    options: [auto, point, comma]
    option_labels: [Automatic, Point, Comma]
    hide: part
-   id: vector_length
    label: Raw Vector Length
    category: Advanced
    dtype: raw
    default: None
    hide: ${ 'part' if vector_length is None else 'none' }
-   id: dtype
    label: Raw Type
    category: Advanced
    dtype: enum
    default: auto
    options: [auto, complex64, float32, complex128, float64]
    option_labels: [Automatic, complex64, float32, complex128, float64]
    hide: ${ 'part' if vector_length else 'all' }

inputs:
-   domain: message
    id: next
    optional: true

outputs:
-   domain: message
    id: csi

asserts:
- ${ len(path) > 0 }
- ${ interval_s is None or interval_s >= 0 }
- ${ noise is None or noise > 0 }
- ${ noise is None or snr_db is None }
- ${ vector_length is None or vector_length >= 1 }

templates:
    imports: from gnuradio import bitload
    make: |-
        bitload.blocks.csi_source(
            path=${path},
            interval_s=${interval_s},
            repeat=${repeat},
            unit=${None if unit == 'auto' else repr(str(unit))},
            snr_db=${snr_db},
            noise=${noise},
            antennas=${antennas},
            kind=${None if kind == 'auto' else repr(str(kind))},
            ports=${ports},
            band_hz=${band_hz},
            tap_rate_hz=${tap_rate_hz},
            dft_len=${dft_len},
            field=${field},
            sheet=${sheet},
            unused=${unused},
            decimal=${None if decimal == 'auto' else repr(str(decimal))},
            vector_length=${vector_length},
            dtype=${None if dtype == 'auto' else repr(str(dtype))},
        )
    callbacks:
    - set_interval_s(${interval_s})

documentation: |-
    Replays the channel estimates in a file: a table or array, Touchstone, an analyser's trace, \
    an impulse response, a Wi-Fi capture, a modem's report, or a CSI File Sink's recording.

    Inputs:
    • next: any message sends one estimate.

    Outputs:
    • csi: a dict of snr (linear) and snapshot, with h, noise and carriers if the file has them.

    Parameters (those underlined can change while running):
    • Interval (s): between estimates. None follows the file's own times; 0 sends only when asked \
    on next.
    • Repeat: start again after the last estimate. No ends there, and so do the blocks that it \
    alone feeds.
    • Unit: of real values, where the file does not say.
    • Mean SNR (dB): scale the channel to this mean SNR. None keeps the file's.
    • Noise Power: linear; what |h|² is divided by. Give this or Mean SNR, not both.
    • Antennas (rx, tx): one pair, counted from 0. None keeps a MIMO channel whole.
    • Ports (to, from): the S-parameter, counted from 1. None is (2, 1).
    • Band (low, high) (Hz): keep only these frequencies.
    • Tap Rate (Hz), DFT Length: an impulse response's sample rate, and the length of the \
    discrete Fourier transform that turns it into carriers.
    • Column or Array: its name in quotes, where several could be meant.
    • Sheet: its name in quotes, for a workbook.
    • Unused Value: the value that marks an unused carrier.
    • Raw Vector Length: for a File Sink's raw vectors.

    Example message for next:
    pmt.PMT_T

file_format: 1
