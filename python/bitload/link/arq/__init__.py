"""Selective-repeat automatic repeat request (ARQ): each payload once, in order, with hybrid ARQ."""

from bitload.link.arq.harq import HarqReceiver, HarqSender
from bitload.link.arq.receiver import ArqReceiver
from bitload.link.arq.sender import ArqSender

__all__ = ["ArqReceiver", "ArqSender", "HarqReceiver", "HarqSender"]
