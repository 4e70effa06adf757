# SPDX-License-Identifier: GPL-3.0-or-later
"""Stands in for a bench: `optical_bench.py WAVEFORM.txt CAPTURE.csv`.

A 64 GS/s generator loops the waveform into a modulator, a fibre and a photodiode. An 80 GS/s
oscilloscope with a clock of its own saves two loops, from anywhere. See docs/optical-experiment.md.
"""

import sys

import numpy as np
from gnuradio import dmtfft
from scipy.signal import resample_poly

GENERATOR_HZ, SCOPE_HZ = 64e9, 80e9
RECEIVER = "lowpass=16G:2,ppm=5,snr=24,adc=8"

waveform_path, capture_path = sys.argv[1:]
drive = np.loadtxt(waveform_path)
light = np.sin(0.7 * np.tile(drive, 4))  # a Mach-Zehnder modulator at quadrature, less its mean
line = dmtfft.line(RECEIVER, sample_rate_hz=SCOPE_HZ, signal_rms=light.std())
volts = 0.2 * dmtfft.through_line(resample_poly(light, 5, 4, window=("kaiser", 6)), line)

loop = round(len(drive) * SCOPE_HZ / GENERATOR_HZ)
volts = volts[loop // 3:][:2 * loop]
np.savetxt(capture_path, np.c_[np.arange(len(volts)) / SCOPE_HZ, volts], "%.8e,%.5f",
           header="Sample Interval,1.25e-11\nVertical Units,V\nTIME,CH1", comments="")
