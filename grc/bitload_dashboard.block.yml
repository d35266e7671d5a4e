id: bitload_dashboard
label: Bitload Dashboard
category: '[Bitload]/Display'
flags: [python, need_qt_gui]

parameters:
-   id: title
    label: Title
    dtype: string
    default: '""'
    hide: ${ 'none' if title else 'part' }
-   id: history_s
    label: History (s)
    dtype: real
    default: '30.0'
    hide: part
-   id: noise
    label: Noise Power
    dtype: raw
    default: '1.0'
    hide: ${ 'part' if noise == 1 else 'none' }
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    hide: part

inputs:
-   domain: message
    id: monitor
    optional: true
-   domain: message
    id: csi
    optional: true
-   domain: message
    id: table
    optional: true

asserts:
- ${ 1 <= history_s <= 3600 }
- ${ not isinstance(noise, (int, float)) or noise > 0 }

templates:
    imports: from gnuradio import bitload
    make: |-
        bitload.blocks.dashboard(
            title=${title},
            history_s=${history_s},
            noise=${noise},
        )
        ${gui_hint() % ('self.%s.qwidget()' % id)}
    callbacks:
    - set_noise(${noise})

documentation: |-
    Shows SNR, bits and gain by carrier and, for a link, the received constellation of each size, \
    and goodput and loss over time. Beside a constellation's name is the number of carriers that \
    use it.

    Nothing waits for the display: it shows the newest message, and redraws less often when \
    drawing is slow.

    Inputs:
    • monitor: from a Bitload Transceiver's or Link's monitor. It needs nothing else.
    • csi: without a link, the estimates that a Bit Allocator is given.
    • table: without a link, that allocator's table.

    Parameters (those underlined can change while running):
    • History (s): how far back goodput and loss are shown.
    • Noise Power: linear; one number, or one per carrier. It serves an estimate h that comes \
    without its own.
    • GUI Hint: row, column, row span, column span.

    Example message for csi:
    pmt.to_pmt({'snr_db': numpy.array([5.0, 12.0, 21.0, 30.0])})

file_format: 1
