"""Selective-repeat automatic repeat request (ARQ): each payload once, in order, with hybrid ARQ."""

from bitload.link.peer.arq.harq import HarqReceiver, HarqSender
from bitload.link.peer.arq.receiver import ArqReceiver
from bitload.link.peer.arq.sender import ArqSender

__all__ = ["ArqReceiver", "ArqSender", "HarqReceiver", "HarqSender"]
