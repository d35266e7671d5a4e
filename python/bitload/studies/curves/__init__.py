"""Goodput and error rates against SNR or Doppler, through the whole modem."""
