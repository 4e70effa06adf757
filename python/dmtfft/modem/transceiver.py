# SPDX-License-Identifier: GPL-3.0-or-later
"""One end of a two-way link."""

from typing import Any

from gnuradio import gr

from ..dmtfft_python import dmt_receiver, dmt_transmitter
from .profiles import profile


def _sample_bytes(link: profile) -> int:
    return int(gr.sizeof_float if link.real else gr.sizeof_gr_complex)


class dmt_transceiver(gr.hier_block2):
    """A transmitter and a receiver whose loading follows the line, agreed over the link itself.

    Port 0 carries samples from and to the line. With `byte_stream`, port 1 carries bytes to send
    and bytes received. Message ports: "send" takes PDUs; "pdus" and "status" are the receiver's.
    The far end has the two profiles the other way round. Other keywords go to `dmt_receiver`.
    """

    def __init__(self, transmit_profile: Any, receive_profile: Any = None, *,
                 byte_stream: bool = False, architecture: str = "fast", format: Any = None,
                 **receiver_options: Any) -> None:
        outward = profile(transmit_profile)
        inward = profile(transmit_profile if receive_profile is None else receive_profile)
        ports = 1 + bool(byte_stream)
        super().__init__(
            "dmt_transceiver",
            gr.io_signature.makev(ports, ports, [_sample_bytes(inward), gr.sizeof_char][:ports]),
            gr.io_signature.makev(ports, ports, [_sample_bytes(outward), gr.sizeof_char][:ports]))
        transform = {"architecture": architecture, "format": format}
        self.transmitter = dmt_transmitter(outward, mode="continuous", wait_for_loading=True,
                                           **transform)
        self.receiver = dmt_receiver(inward, live_loading=True, **transform, **receiver_options)

        self.connect((self, 0), self.receiver)
        self.connect(self.transmitter, (self, 0))
        if byte_stream:
            self.connect((self, 1), self.transmitter)
            self.connect(self.receiver, (self, 1))
        self.msg_connect(self.receiver, "loading", self.transmitter, "request")
        self.msg_connect(self.receiver, "request", self.transmitter, "loading")
        self.message_port_register_hier_in("send")
        self.msg_connect(self, "send", self.transmitter, "pdus")
        for port in "pdus", "status":
            self.message_port_register_hier_out(port)
            self.msg_connect(self.receiver, port, self, port)

    def status(self) -> dict[str, Any]:
        """The receiver's status."""
        return dict(self.receiver.status())
