id: bitload_predictor
label: Channel Predictor
category: '[Bitload]/Estimates'
flags: [python]

parameters:
-   id: ahead
    label: Ahead (estimates)
    dtype: real
    default: '1.0'
-   id: noise
    label: Noise Power
    dtype: raw
    default: '1.0'
    hide: ${ 'part' if noise == 1 else 'none' }

inputs:
-   domain: message
    id: csi

outputs:
-   domain: message
    id: csi
    optional: true

asserts:
- ${ ahead >= 0 }
- ${ not isinstance(noise, (int, float)) or noise > 0 }

templates:
    imports: from gnuradio import bitload
    make: |-
        bitload.blocks.predictor(
            ahead=${ahead},
            noise=${noise},
        )
    callbacks:
    - set_ahead(${ahead})
    - set_noise(${noise})

documentation: |-
    Predicts the channel at the time that a table will be used. Put it before a Bit Allocator. It \
    learns the Doppler spectrum from the estimates, which must be evenly spaced in time.

    Inputs:
    • csi: an estimate, in any form that a Bit Allocator takes. A complex h can be predicted about \
    twice as far as an snr.

    Outputs:
    • csi: the prediction, with prediction_error as a share of the channel's power.

    Parameters:
    • Ahead (estimates): the time from an estimate until its table is used.
    • Noise Power: linear; one number, or one per carrier. It serves an estimate h that comes \
    without its own.

    Example message for csi:
    pmt.to_pmt({'snr_db': numpy.array([5.0, 12.0, 21.0, 30.0])})

file_format: 1
