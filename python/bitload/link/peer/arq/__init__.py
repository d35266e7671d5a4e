"""Selective-repeat automatic repeat request (ARQ): each payload once, in order, with hybrid ARQ."""

from bitload.link.peer.arq.early import EarlyReceiver
from bitload.link.peer.arq.harq import HarqReceiver, HarqSender
from bitload.link.peer.arq.receiver import ArqReceiver
from bitload.link.peer.arq.sender import ArqSender, Outstanding

__all__ = ["ArqReceiver", "ArqSender", "EarlyReceiver", "HarqReceiver", "HarqSender", "Outstanding"]
