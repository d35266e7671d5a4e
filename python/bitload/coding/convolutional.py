"""The punctured K=7 convolutional code of IEEE 802.11, with a soft Viterbi decoder."""

import numpy as np

from bitload._kernels import coding as kernels
from bitload.coding.code import Bytes, Code, Doubles
from bitload.coding.effective_snr import SNR_GRID, bhattacharyya
from bitload.coding.quantiser import Llrs, quantise
from bitload.modulation import error_model
from bitload.modulation.coded_curves import BURST_BITS

_TAIL_BITS = 6  # zeros that bring the encoder back to state 0
_CALIBRATION_BER = np.array([1e-5])  # about where a link with 1,000-byte payloads works
_SMALLEST_METRIC = 1e-300  # keeps a logarithm finite


class Convolutional(Code):
    """The (133, 171) code. `puncturing` marks the output bits of one period that are sent.

    Behind an interleaver its BER follows the mean Bhattacharyya parameter of its bits, as in the
    union bound. That is the exponential effective-SNR mapping (EESM), taken bit by bit.
    """

    family = "cc"

    def __init__(self, number: int, puncturing: str) -> None:
        self._kept = np.array([int(mark) for mark in puncturing], np.uint8)
        self._inputs = len(puncturing) // 2
        self._outputs = puncturing.count("1")
        self.number = number
        self.rate = self._inputs / self._outputs
        self.name = f"{self._inputs}/{self._outputs}"
        self.model = f"{self.family}-{self.name}"
        self.burst_bits = BURST_BITS[self.name]

    def slots_for(self, length: int) -> int:
        return -(-(8 * length + _TAIL_BITS) * self._outputs // self._inputs)

    def capacity(self, slots: int) -> int:
        return max(slots * self._inputs // self._outputs - _TAIL_BITS, 0) // 8

    def encode(self, data: Bytes, slots: int) -> Bytes:
        return kernels.convolutional_encode(data, self._kept, slots)

    def decode(self, llr: Llrs, length: int) -> Bytes:
        return kernels.viterbi_decode(quantise(llr), self._kept, length)

    def bit_metric(self, size: int, snr: Doubles) -> Doubles:
        """The Bhattacharyya parameter, with the SNR shifted to meet the measured threshold."""
        measured = error_model(self.model)
        bpsk_threshold = float(measured.threshold(1, _CALIBRATION_BER)[0])
        effective_snr = -np.log(bhattacharyya(size, SNR_GRID) + _SMALLEST_METRIC)
        predicted_threshold = np.interp(bpsk_threshold, effective_snr, SNR_GRID)
        shift = predicted_threshold / measured.threshold(size, _CALIBRATION_BER)
        return bhattacharyya(size, snr * shift)

    def ber(self, mean_metric: Doubles) -> Doubles:
        """The measured curve of BPSK, whose Bhattacharyya parameter is exp(-SNR)."""
        return error_model(self.model).ber(1, -np.log(mean_metric))
