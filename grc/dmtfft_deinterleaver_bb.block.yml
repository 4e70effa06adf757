id: dmtfft_deinterleaver_bb
label: Convolutional Deinterleaver
category: '[DMT FFT]/Modem Stages'
flags: [python, cpp]

parameters:
-   id: depth
    label: Depth
    dtype: int
    default: '16'
-   id: length
    label: Codeword Length
    dtype: int
    default: '255'
-   id: pass_tags
    label: Pass Tags
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if pass_tags else 'part' }

inputs:
-   domain: stream
    dtype: byte

outputs:
-   domain: stream
    dtype: byte

asserts:
- ${ 1 <= depth <= 65536 }
- ${ 1 <= length <= 255 }
- ${ all(depth % factor or length % factor for factor in range(2, length + 1)) }

templates:
    imports: from gnuradio import dmtfft
    make: |-
        dmtfft.deinterleaver_bb(depth=${depth}, length=${length}, pass_tags=${pass_tags or False})

cpp_templates:
    includes: ['#include <gnuradio/dmtfft/coding_blocks.h>']
    declarations: 'gr::dmtfft::deinterleaver_bb::sptr ${id};'
    make: |-
        this->${id} = gr::dmtfft::deinterleaver_bb::make(${depth}, ${length}, ${'true' if pass_tags() else 'false'});
    link: ['gnuradio-dmtfft']

documentation: |-
    Undoes the Convolutional Interleaver, and drops the (length - 1) x (depth - 1) bytes by which the two delay the stream.

    Depth: how far apart neighbouring bytes end up. It must share no factor with the length: with 255, no multiple of 3, 5 or 17. A burst of depth x parity / 2 bytes can then be corrected.
    Codeword Length: that of the Reed-Solomon blocks.
    Pass Tags: carries the input's tags to the output. A "realign" tag from the block before it is obeyed in any case.

    No setting can change while running.

file_format: 1
