# SPDX-License-Identifier: GPL-3.0-or-later
"""A link end between a host's packets and a medium's samples, in real time."""
