id: dmtfft_ldpc_encoder_bb
label: LDPC Encoder
category: '[DMT FFT]/Modem Stages'
flags: [python, cpp]

parameters:
-   id: message_bytes
    label: Message Bytes
    dtype: int
    default: '1024'
-   id: length
    label: Codeword Length
    dtype: int
    default: '1536'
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
- ${ message_bytes >= 4 }
- ${ message_bytes * 17 / 16 <= length <= 8192 }

templates:
    imports: from gnuradio import dmtfft
    make: |-
        dmtfft.ldpc_encoder_bb(message_bytes=${message_bytes}, length=${length}, pass_tags=${pass_tags or False})

cpp_templates:
    includes: ['#include <gnuradio/dmtfft/coding_blocks.h>']
    declarations: 'gr::dmtfft::ldpc_encoder_bb::sptr ${id};'
    make: |-
        this->${id} = gr::dmtfft::ldpc_encoder_bb::make(${message_bytes}, ${length}, ${'true' if pass_tags() else 'false'});
    link: ['gnuradio-dmtfft']

documentation: |-
    Turns each message into a codeword, whose bits are already interleaved. Zeros fill the last message.

    Message Bytes: in each codeword, from 4.
    Codeword Length: in bytes, up to 8192, and at least a sixteenth more than the message. Beyond five times the message, bits are repeated.
    Pass Tags: carries the input's tags to the output.

    No setting can change while running.

file_format: 1
