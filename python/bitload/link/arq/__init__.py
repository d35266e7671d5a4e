"""Selective-repeat automatic repeat request (ARQ): every payload once, and in order."""

from bitload.link.arq.receiver import ArqReceiver
from bitload.link.arq.sender import ArqSender

__all__ = ["ArqReceiver", "ArqSender"]
