id: bitload_ofdm_fine_sync
label: OFDM Fine Sync
category: '[Bitload]/Stock OFDM Chain/Parts'
flags: [python]

parameters:
-   id: fft_len
    label: FFT Length
    dtype: int
    default: '64'
-   id: cp_len
    label: Cyclic Prefix (samples)
    dtype: int
    default: '16'
-   id: sync_word1
    label: Sync Word 1
    dtype: raw
    default: ()
    hide: part
-   id: sync_word2
    label: Sync Word 2
    dtype: raw
    default: ()
    hide: part

inputs:
-   domain: stream
    dtype: complex
-   domain: stream
    label: detect
    dtype: byte

outputs:
-   domain: stream
    label: freq_offset
    dtype: float
-   domain: stream
    label: detect
    dtype: byte

asserts:
- ${ 8 <= fft_len <= 16384 }
- ${ 1 <= cp_len <= fft_len }

templates:
    imports: from gnuradio import bitload
    make: |-
        bitload.blocks.ofdm_fine_sync(
            fft_len=${fft_len},
            cp_len=${cp_len},
            % if len(sync_word1()):
            sync_word1=${sync_word1},
            % endif
            % if len(sync_word2()):
            sync_word2=${sync_word2},
            % endif
        )

documentation: |-
    Keeps the triggers of the Schmidl & Cox OFDM synch. block that the sync words bear out, and \
    makes their timing exact. That block's threshold can then be 0.4, for an SNR down to 5 dB, \
    and frames sent back to back are no longer missed.

    Inputs:
    • in: the samples that the synchroniser gets.
    • detect: the synchroniser's detect. Send its freq_offset to a Null Sink.

    Outputs:
    • freq_offset: the fractional carrier frequency offset (CFO), to the Frequency Mod.
    • detect: to the trigger of the Header/Payload Demux.

    Parameters:
    • FFT Length, Cyclic Prefix (samples), Sync Word 1 and 2: as in the stock blocks. () is the \
    stock word for the default carriers.

file_format: 1
