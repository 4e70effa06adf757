id: variable_dmtfft_loading_table
label: DMT Loading Table
category: '[DMT FFT]/Modem'
flags: [show_id, python, cpp]

parameters:
-   id: profile
    label: Profile
    dtype: raw
    default: '"adsl"'
-   id: source
    label: From
    dtype: enum
    default: bits
    options: [bits, file]
    option_labels: [Equal Bits, CSV File]
-   id: bits
    label: Bits per Tone
    dtype: real
    default: '2'
    hide: ${ 'none' if source == 'bits' else 'all' }
-   id: file
    label: File
    dtype: file_open
    hide: ${ 'none' if source == 'file' else 'all' }
# GRC takes the C++ type of a variable from this parameter.
-   id: value
    label: Value
    dtype: string
    hide: all

value: ${ dmtfft.read_loading(file, profile) if source == 'file' else dmtfft.uniform_loading(dmtfft.profile(profile), bits) }

asserts:
- ${ profile is not None }
- ${ source == 'file' or 0.1 <= bits <= dmtfft.profile(profile).max_bits }

templates:
    imports: from gnuradio import dmtfft
    var_make: |-
        % if str(source) == 'file':
        self.${id} = ${id} = dmtfft.read_loading(${file}, ${profile})
        % else:
        self.${id} = ${id} = dmtfft.uniform_loading(dmtfft.profile(${profile}), ${bits})
        % endif
    callbacks:
    - ${ 'self.set_%s(dmtfft.read_loading(%s, %s))' % (id, file, profile) if source == 'file' else 'self.set_%s(dmtfft.uniform_loading(dmtfft.profile(%s), %s))' % (id, profile, bits) }

# Only a placeholder: the blocks that use this variable spell its value out.
cpp_templates:
    var_make: ${id} = "";

documentation: |-
    The bits and the gain of each tone. Put this variable's ID in a transmitter's Loading Table field. A receiver needs no table: the loading travels in the signal.

    Equal Bits: the same data bits on every tone but the pilots, from 0.1. Signal version 1 and the stage blocks take whole numbers.
    CSV File: columns tone and bits, and optionally gain, as `dmtfft measure` writes them.

    Can change while running: Bits per Tone, File. The other settings are fixed.

file_format: 1
