# SPDX-License-Identifier: GPL-3.0-or-later
"""KISS over TCP (Chepponis and Karn, 1987). Each data frame crosses the link as one packet."""

import re
import socket
from collections import deque
from contextlib import suppress
from typing import Any

_FEND, _FESC, _ESCAPED_FEND, _ESCAPED_FESC = b"\xc0", b"\xdb", b"\xdb\xdc", b"\xdb\xdd"
_DATA, _COMMAND_BITS = 0, 0x0F  # the other bits of a frame's first byte name a radio port
_LARGEST_PACKET = 65535
_LARGEST_FRAME = 2 * (2 + _LARGEST_PACKET)
_MOST_UNREAD_BYTES = 1 << 20
_MOST_CLIENTS = 32


def framed(packet: bytes) -> bytes:
    escaped = packet.replace(_FESC, _ESCAPED_FESC).replace(_FEND, _ESCAPED_FEND)
    return _FEND + bytes([_DATA]) + escaped + _FEND


class Deframer:
    """Finds the packets in a stream. Settings such as TXDELAY are the link's own affair."""

    def __init__(self) -> None:
        self._begun = b""

    def packets(self, data: bytes) -> list[bytes]:
        """One that is too long for the link may be cut short, but is then still too long."""
        *frames, begun = (self._begun + data).split(_FEND)
        self._begun = begun[:_LARGEST_FRAME]
        frames = [frame.replace(_ESCAPED_FEND, _FEND).replace(_ESCAPED_FESC, _FESC)
                  for frame in frames]
        return [frame[1:] for frame in frames
                if len(frame) > 1 and frame[0] & _COMMAND_BITS == _DATA]


class _Client:
    def __init__(self, connection: socket.socket) -> None:
        connection.setblocking(False)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.connection, self.deframer = connection, Deframer()
        self.unsent: deque[bytes] = deque()
        self.unread = bytearray()
        self.has_left = self.is_deaf = False

    def read(self) -> None:
        try:
            data = self.connection.recv(1 << 16)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        self.has_left = not data
        self.unsent += self.deframer.packets(data)

    def write(self) -> None:
        try:
            del self.unread[:self.connection.send(self.unread)]
        except BlockingIOError:
            pass
        except OSError:  # `read` finds out too, but only after all that it sent
            self.is_deaf = True

    def unread_packets(self) -> int:
        return (self.unread.count(_FEND) + 1) // 2


class Kiss:
    """Listens at "PORT" on loopback, or at "HOST:PORT". Every client gets every packet."""

    def __init__(self, address: str) -> None:
        match = re.fullmatch(r"(?:\[?([^\[\]]+)\]?:)?(\d{1,5})", address, re.ASCII)
        if not match or int(match[2]) > 65535:
            raise ValueError(f"the KISS address is '{address}'; it must be a port such as 8001, "
                             "or such as 192.168.1.5:8001")
        host = match[1] or "127.0.0.1"
        try:
            self._server = socket.create_server(
                (host, int(match[2])), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
        except OSError as error:
            raise ValueError(f"cannot offer KISS at '{address}': {error.strerror}") from None
        self._server.setblocking(False)
        self._clients: list[_Client] = []
        self.description = "KISS at {} port {}".format(*self._server.getsockname())
        self.oversize_packets = self._abandoned_packets = 0

    @property
    def undelivered_packets(self) -> int:
        return self._abandoned_packets + max(map(_Client.unread_packets, self._clients), default=0)

    @property
    def unsent_packets(self) -> int:
        return sum(len(client.unsent) for client in self._clients)

    def close(self) -> None:
        for connection in self._server, *(client.connection for client in self._clients):
            connection.close()

    def fill(self, end: Any) -> None:
        """A client is not read while the link's queue is full, so TCP makes it wait."""
        if len(self._clients) < _MOST_CLIENTS:
            with suppress(OSError):
                self._clients.append(_Client(self._server.accept()[0]))
        for client in list(self._clients):
            if client.unread:
                client.write()
            if not client.unsent:
                client.read()
            if client.has_left:
                self._abandoned_packets += client.unread_packets()
                client.connection.close()
                self._clients.remove(client)
        while sender := next((client for client in self._clients if client.unsent), None):
            if len(sender.unsent[0]) > _LARGEST_PACKET:
                self.oversize_packets += 1
            elif not end.send(sender.unsent[0]):
                return
            sender.unsent.popleft()
            self._clients.remove(sender)
            self._clients.append(sender)  # they take turns

    def deliver(self, packet: bytes) -> bool:
        readers = [client for client in self._clients if not client.is_deaf]
        if not readers or any(len(client.unread) >= _MOST_UNREAD_BYTES for client in readers):
            return False
        for client in readers:
            client.unread += framed(packet)
            client.write()
        return True
