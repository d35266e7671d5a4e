id: bitload_csi_sink
label: CSI File Sink
category: '[Bitload]/Estimates'
flags: [python]

parameters:
-   id: path
    label: File
    dtype: file_save
-   id: append
    label: Append
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: noise
    label: Noise Power
    dtype: raw
    default: '1.0'
    hide: ${ 'part' if noise == 1 else 'none' }

inputs:
-   domain: message
    id: csi

asserts:
- ${ len(path) > 0 }
- ${ not isinstance(noise, (int, float)) or noise > 0 }

templates:
    imports: from gnuradio import bitload
    make: |-
        bitload.blocks.csi_sink(
            path=${path},
            append=${append},
            noise=${noise},
        )

documentation: |-
    Records channel estimates, for a CSI File Source, a Bitload Channel or the bitload command to \
    read. If the program is killed, the recording is readable up to its last whole estimate.

    Inputs:
    • csi: a dict (or PDU metadata) with snr (a linear vector), snr_db, or h (a complex vector) \
    and noise; a bare vector or PDU, real as snr and complex as h; or gr-ieee802-11's metadata.

    Parameters:
    • File: by custom, ending in .csi.
    • Append: add to the recording. Otherwise an earlier one is kept, as NAME-1.csi and so on.
    • Noise Power: linear; one number, or one per carrier. It serves an estimate h that comes \
    without its own.

    Example message for csi:
    pmt.to_pmt({'snr_db': numpy.array([5.0, 12.0, 21.0, 30.0])})

file_format: 1
