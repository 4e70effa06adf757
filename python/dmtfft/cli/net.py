# SPDX-License-Identifier: GPL-3.0-or-later
"""dmtfft net"""

import time
from contextlib import ExitStack, closing, suppress

import click

from .. import dmtfft_python as compiled
from ..files.numbers import short_time, si
from ..modem import profile
from ..modem.diagnosis import Problem, line_state, no_frame
from ..modem.rates import LEAST_BITS
from ..modem.transfer import Status
from ..net.keying import Keyer, command_switch, serial_switch
from ..net.kiss import Kiss
from ..net.station import Host, Station
from ..net.tun import Tun
from .common import Number, aligned, report, subcommand
from .modem_options import Options, option_group, profile_options
from .net_media import Media, media_options
from .status_line import StatusLine
from .summaries import fail, profile_text, scalars

_SHOW_S = 0.2
_QUEUE_S = 0.06  # less wastes half duplex on changes of turn, and more only adds delay
_KEY_LEAD_S = 0.1  # a usual time for a voice radio to come up

_host_options = option_group(
    "host",
    (["--tun"], dict(metavar="NAME", help="Carry the IP packets of this interface.")),
    (["--address"], dict(metavar="ADDRESS/BITS",
                         help="Give the interface this address, and bring it up.")),
    (["--kiss"], dict(metavar="[HOST:]PORT",
                      help="Offer KISS over TCP, on loopback unless HOST is given.")),
)
_link_options = option_group(
    "rules",
    (["--duplex"], dict(type=click.Choice(["full", "half"]), default="full",
                        help="Half takes turns on one channel.")),
    (["--turnaround", "turnaround_s"], dict(
        type=Number("s", 0, 10), help="Silence between turns, the same at both ends.  "
        "[default: enough for this end's buffers]")),
    (["--queue", "queue_s"], dict(
        type=Number("s", 0.001, 60), help="Queue what takes this long to send, but at least two "
        f"frames or one turn.  [default: {_QUEUE_S}, or more for a device's buffers]")),
    (["--give-up", "give_up_s"], dict(
        type=Number("s", 0.001, 3600),
        help="Stop repeating a packet after this long.  [default: suits the profile]")),
    (["--bits"], dict(type=Number("bits", LEAST_BITS, 15),
                      help="Data bits on every tone.  [default: follows the line]")),
    (["--margin", "margin_db"], dict(type=Number("dB", -20, 60),
                                     help="Have the far end leave this margin.")),
    (["--key-lead", "key_lead_s"], dict(
        type=Number("s", 0, 10), help="From keying to the signal.  "
        f"[default: {_KEY_LEAD_S} with --key-serial or --key-command]")),
)


@subcommand("net")
@_host_options
@profile_options
@_link_options
@click.option("--key-serial", metavar="PORT[:dtr]", help="Key a radio by this serial port's RTS.")
@click.option("--key-command", metavar="COMMAND",
              help="Key a radio by running this with 1 or 0 added, such as 'rigctl -m 2 T'.")
@media_options
@click.option("--seconds", type=Number("s", 0), help="Stop after this long.  [default: at Ctrl-C]")
def command(host: Options, wanted: Options, rules: Options, media: Options, key_serial: str | None,
            key_command: str | None, seconds: float | None) -> None:
    """Run one end of a two-way link that repeats what is lost.

    Give --tun or --kiss, and --radio, --audio or --zmq. Start the far end the same way. The link
    is neither encrypted nor authenticated: run WireGuard or ssh over it.
    """
    _check(host, rules, key_serial, key_command)
    chosen = Media(media, wanted, rules["duplex"])
    link = chosen.link
    settings = {key: value for key, value in rules.items() if value is not None}
    settings["receive_profile"] = chosen.receive_link
    compiled.link_end(link, **settings)  # refuses bad settings before a device is opened
    with ExitStack() as stack:
        packets = stack.enter_context(closing(_opened_host(host)))
        keyer = None
        if key_serial is not None or key_command is not None:
            switch = (command_switch(key_command or "") if key_serial is None
                      else stack.enter_context(serial_switch(key_serial)))
            keyer = stack.enter_context(Keyer(switch).running())
            settings.setdefault("key_lead_s", _KEY_LEAD_S)
        medium = chosen.opened()
        stack.enter_context(medium.running())
        # TCP keeps a link busy if the queue holds a good part of the round trip.
        settings.setdefault("queue_s", max(_QUEUE_S, medium.sending_s / 2))
        words = [packets.description, f"{rules['duplex']} duplex"]
        if rules["duplex"] == "half":
            turnaround_s = settings.setdefault("turnaround_s", medium.turnaround_s)
            words.append(f"turnaround {short_time(turnaround_s)}")
        station = Station(compiled.link_end(link, **settings), medium, packets, keyer)
        has_connected, loudest_dbfs = _run(station, seconds, f"{', '.join(words)}. Ctrl-C ends it.")
        status = station.status()
    result = {"profile": link.name, "turnaround_s": settings.get("turnaround_s"),
              "status": scalars(status)}
    if not has_connected:
        name, why = _why_unreached(chosen.receive_link or link, status, loudest_dbfs)
        fail(Problem(name, f"the far end was not reached: {why}"), result)
    report(result, aligned({"profile": profile_text(link), **_rows(status)}))


def _check(host: Options, rules: Options, key_serial: str | None, key_command: str | None) -> None:
    if (host["tun"] is None) == (host["kiss"] is None):
        raise click.UsageError("give one of --tun NAME and --kiss PORT")
    if host["address"] is not None and host["tun"] is None:
        raise click.UsageError("--address needs --tun")
    if key_serial is not None and key_command is not None:
        raise click.UsageError("give --key-serial or --key-command, not both")
    for flag, value in (("--turnaround", rules["turnaround_s"]), ("--key-serial", key_serial),
                        ("--key-lead", rules["key_lead_s"]), ("--key-command", key_command)):
        if value is not None and rules["duplex"] != "half":
            raise click.UsageError(f"{flag} needs --duplex half")


def _opened_host(host: Options) -> Host:
    if host["tun"] is None:
        return Kiss(host["kiss"])
    return Tun(host["tun"], host["address"])


def _why_unreached(link: profile, status: Status, loudest_dbfs: float) -> Problem:
    if status["frames"]:
        return Problem("one_way", "a signal was received, but no answer to ours")
    problem = no_frame(link, status | {"level_dbfs": loudest_dbfs})
    if problem.name != "noise":
        return problem
    return Problem("noise", f"up to {loudest_dbfs:.0f} dBFS was heard, but no frame of "
                   f"'{link.name}': if that was the far end, check that --profile, --set and "
                   "--rate match")


def _run(station: Station, seconds: float | None, greeting: str) -> tuple[bool, float]:
    """Until the time is up or the user ends it.

    Returns whether the ends ever met, and the highest level before that.
    """
    began = shown_at = time.monotonic()
    has_connected, loudest_dbfs = False, station.status()["level_dbfs"]
    with closing(StatusLine()) as line, suppress(KeyboardInterrupt):
        click.echo(greeting, err=True)
        while seconds is None or time.monotonic() < began + seconds:
            station.step()
            if not has_connected:  # a call is over sooner than the next look below
                loudest_dbfs = max(loudest_dbfs, station.status()["level_dbfs"])
            if time.monotonic() > shown_at + _SHOW_S:
                status, shown_at = station.status(), time.monotonic()
                has_connected |= status["connected"]
                line.show(line_state(status), _words(status))
    return has_connected or bool(station.status()["connected"]), loudest_dbfs


def _words(status: Status) -> list[str]:
    if not status["connected"]:
        words = [f"{status['level_dbfs']:4.0f} dBFS"]
    else:
        words = [f"SNR {status['mean_snr_db']:.0f} dB", si(status["send_rate_bps"], "bit/s"),
                 f"round trip {1000 * status['round_trip_s']:.0f} ms"]
    words += [f"queue {status['queue_packets']}", f"{status['retries']} retries"]
    counts = {"dropped": status["dropped_packets"] + status["oversize_packets"],
              "given up": status["given_up_packets"], "slips": status["slips"],
              "not taken": status["undelivered_packets"]}
    return words + [f"{count} {name}" for name, count in counts.items() if count]


def _rows(status: Status) -> dict[str, str]:
    return {
        "sent": f"{status['delivered_packets']} packets delivered, {status['given_up_packets']} "
                f"given up, {status['dropped_packets'] + status['oversize_packets']} dropped, "
                f"{status['queue_packets']} still queued or unacknowledged",
        "received": f"{status['received_packets']} packets, of which the host did not take "
                    f"{status['undelivered_packets']}",
        "link": f"{status['retries']} retries, {status['timeouts']} timeouts, "
                f"{status['restarts']} restarts, {status['slips']} slips"}
