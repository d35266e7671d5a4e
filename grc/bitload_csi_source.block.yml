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
    options: [auto, db, linear]
    option_labels: [As the file says, dB, Linear]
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
    Replays the channel estimates in a file: CSV or other text, JSON, .npy, .npz, .mat, .xlsx, \
    raw vectors, or a CSI File Sink's recording.

    Inputs:
    • next: any message sends one estimate.

    Outputs:
    • csi: a dict of snr (linear) and snapshot, with h, noise and carriers if the file has them.

    Parameters (those underlined can change while running):
    • Interval (s): between estimates. None follows the file's own times; 0 sends only when asked \
    on next.
    • Repeat: start again after the last estimate.
    • Unit: of real values, where the file does not say.
    • Mean SNR (dB): scale the channel to this mean SNR. None keeps the file's.
    • Noise Power: linear; what |h|² is divided by. Give this or Mean SNR, not both.
    • Antennas (rx, tx): one pair, counted from 0. None keeps a MIMO channel whole.
    • Column or Array: its name in quotes, where several could be meant.
    • Sheet: its name in quotes, for a workbook.
    • Unused Value: the value that marks an unused carrier.
    • Raw Vector Length: for a File Sink's raw vectors.

    Example message for next:
    pmt.PMT_T

file_format: 1
