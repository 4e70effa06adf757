id: dmtfft_line_monitor
label: QT GUI Line Monitor
category: '[DMT FFT]/Displays'
flags: [python]

parameters:
-   id: title
    label: Title
    dtype: string
    default: ''
    hide: ${ 'none' if title else 'part' }
-   id: update_s
    label: Update Period (s)
    dtype: real
    default: '0.2'
    hide: part
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    hide: part

inputs:
-   domain: message
    id: status
-   domain: message
    id: levels
    optional: true

asserts:
- ${ 0.01 <= update_s <= 60 }

templates:
    imports: from gnuradio.dmtfft import displays
    make: |-
        displays.line_monitor(title=${title}, update_s=${update_s})
        ${gui_hint() % ('self.%s.widget' % id)}

documentation: |-
    Shows a link as a DSL modem's status page does: the SNR and the bits of each tone, a constellation, and the lock, level, rate, margin, offsets and error counts.

    Connect the "status" port of a DMT Receiver or a DMT Transceiver, and "levels" of a DMT Device Source if there is one. The constellation is that of the tones with the commonest number of bits.

    No setting can change while running.

file_format: 1
