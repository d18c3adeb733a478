"""The filter that turns real samples into complex snapshots of one band.

It is a Kaiser-windowed sinc, moved to the band's centre. Its gain is −3 dB at the band's edges, and
it is sampled once in 1 / bandwidth. Snapshots of white noise are then almost uncorrelated.

With B for the bandwidth, its length depends on the recording's:

    recording    filter                      result
    ≥ 32/B       16/B                        under −90 dB from 0.75 B off the centre
    4/B to 32/B  half as long, and ≥ 4/B     wider skirts, up to 1.5 B from the centre
    < 4/B        as long                     one snapshot of a wider band; rejection ≥ 70 dB

It always rejects 0 Hz and the band's mirror images. For a band within g Hz of 0 or of half the
sample rate, it must last 3.9/g seconds. If g is under 0.03 B, it lasts 128/B, and the band's
outermost few percent are weakened.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from service.errors.problems import field_problem
from service.files.reading import unreadable_body
from solvers.model.memory import check_entries
from solvers.model.numerics import Complex, Real

# This rejects by about 100 dB. A larger β would reject more, and widen the skirts.
_KAISER_BETA = 10.0
# In bins of 1 / (the filter's duration): from the −6 dB cutoff out to the stop band, which is half
# the window's main lobe, and from the cutoff in to −3 dB.
_SKIRT_BINS = math.hypot(1, _KAISER_BETA / math.pi)
_HALF_POWER_BINS = 0.55
# The filter's duration, in units of 1 / bandwidth. A longer one has steeper skirts, but leaves a
# recording fewer snapshots. The shortest still keeps to the band. The longest is for a band that
# nearly touches 0 Hz or half the sample rate.
_USUAL_SPAN = 16
_SHORTEST_SPAN = 4
_LONGEST_SPAN = 128
_LOWEST_HZ = 1e-3  # as for any frequency in a request
# More taps would allow a narrower band, and take more memory.
_MAX_TAPS = 2**21
# Samples that are filtered at once. More would wait on fresh memory, and fewer on Python.
_BLOCK_SAMPLES = 2**15


@dataclass(frozen=True)
class BandFilter:
    taps: Complex  # (hop, hops): a column for each stretch of samples between two snapshots
    length: int  # in samples, without the zeros that fill the last column
    cycles_per_hop: float  # of the centre frequency
    noise_bandwidth_hz: float
    stop_hz: float  # how far from the centre the stop band starts

    @property
    def hop(self) -> int:
        """The samples from one snapshot to the next."""
        return len(self.taps)

    def snapshot_count(self, frames: int) -> int:
        return (frames - self.length) // self.hop + 1

    def snapshots(self, read: Callable[[range], Real], channels: int, wanted: range) -> Complex:
        """Return these snapshots of the samples (channels, frames) that `read` gives.

        A tone Re(A exp(+jωt)) at the centre gives A, with t = 0 at the first sample.
        """
        hops = self.taps.shape[1]
        total = np.zeros((channels, len(wanted)), np.complex128)
        needed = range(wanted.start, wanted.stop + hops - 1)
        step = max(_BLOCK_SAMPLES // (channels * max(self.hop, 2 * hops)), 1)
        for start in range(0, len(needed), step):
            sums = self._partial_sums(read, channels, needed[start : start + step])
            # Stretch m meets column `lag` of the taps in snapshot m − lag.
            for lag in range(hops):
                first = max(start - lag, 0)
                stop = min(start - lag + sums.shape[1], len(wanted))
                if first < stop:
                    total[:, first:stop] += sums[:, first + lag - start : stop + lag - start, lag]
        cycles = np.arange(wanted.start, wanted.stop) * (self.cycles_per_hop % 1)
        total *= np.exp(-2j * np.pi * cycles)
        return total

    def _partial_sums(
        self, read: Callable[[range], Real], channels: int, stretches: range
    ) -> Complex:
        """Return each stretch times each column of the taps: (channels, stretches, hops)."""
        parts = self.taps.view(np.float64)  # real samples need only a real product
        sums = np.zeros((channels * len(stretches), parts.shape[1]))
        frames = range(stretches.start * self.hop, stretches.stop * self.hop)
        step = max(_BLOCK_SAMPLES // channels, 1) if len(stretches) == 1 else len(frames)
        for start in range(0, len(frames), step):  # several times only for one long stretch
            samples = read(frames[start : start + step]).reshape(len(sums), -1)
            sums += samples @ parts[start : start + samples.shape[1]]
        return sums.view(np.complex128).reshape(channels, len(stretches), -1)


def design_filter(centre_hz: float, bandwidth_hz: float, rate_hz: int, frames: int) -> BandFilter:
    """Return the filter for a recording of so many `frames`, or refuse the band or the length."""
    _check_band(centre_hz, bandwidth_hz, rate_hz)
    # Beyond 0 Hz and half the sample rate lie the band's mirror images, which must be stopped.
    room_hz = min(centre_hz, rate_hz / 2 - centre_hz)
    length = _choose_length(bandwidth_hz, room_hz, rate_hz, frames)
    check_entries(length, "bandwidth_hz", "Give a wider `bandwidth_hz`.")
    bin_hz = rate_hz / length
    # In a recording too short for the band, the window alone makes the filter wide enough.
    widening_hz = _HALF_POWER_BINS * min(bin_hz, bandwidth_hz / _SHORTEST_SPAN)
    cutoff_hz = min(bandwidth_hz / 2 + widening_hz, room_hz - _SKIRT_BINS * bin_hz)
    times_s = np.arange(length) / rate_hz
    low_pass = np.kaiser(length, _KAISER_BETA)
    low_pass *= np.sinc(2 * cutoff_hz * (times_s - times_s[-1] / 2))
    low_pass /= low_pass.sum()

    hop = math.ceil(min(rate_hz / bandwidth_hz, length))
    taps = np.zeros(length + -length % hop, np.complex128)
    # Half of a real tone's amplitude lies at its negative frequency.
    taps[:length] = 2 * low_pass * np.exp(-2j * np.pi * centre_hz * times_s)
    return BandFilter(
        taps=np.ascontiguousarray(taps.reshape(-1, hop).T),
        length=length,
        cycles_per_hop=centre_hz * hop / rate_hz,
        noise_bandwidth_hz=rate_hz * float(low_pass @ low_pass),
        stop_hz=cutoff_hz + _SKIRT_BINS * bin_hz,
    )


def _check_band(centre_hz: float, bandwidth_hz: float, rate_hz: int) -> None:
    nyquist_hz = rate_hz / 2
    below = f"below {nyquist_hz:,.10g} Hz, which is half the file's sample rate"
    if not _LOWEST_HZ <= centre_hz < nyquist_hz:
        message = (
            f"`frequency_hz` is {centre_hz:,.10g}. It must be at least {_LOWEST_HZ} Hz, and "
            f"{below}."
        )
        raise field_problem("unreadable_file", "frequency_hz", message)
    widest_hz = 2 * min(centre_hz, nyquist_hz - centre_hz)
    if bandwidth_hz >= widest_hz:
        message = (
            f"The band from {centre_hz - bandwidth_hz / 2:,.10g} to "
            f"{centre_hz + bandwidth_hz / 2:,.10g} Hz must lie above 0 and {below}. Give a "
            f"`bandwidth_hz` under {widest_hz:.10g}."
        )
        raise field_problem("unreadable_file", "bandwidth_hz", message)


def _choose_length(bandwidth_hz: float, room_hz: float, rate_hz: int, frames: int) -> int:
    """Return the number of taps. `room_hz` is from the centre to the nearest mirror."""
    span_frames = rate_hz / bandwidth_hz
    gap_hz = room_hz - bandwidth_hz / 2
    least = min((_SKIRT_BINS + _HALF_POWER_BINS) * rate_hz / gap_hz, _LONGEST_SPAN * span_frames)
    if frames < least:
        raise unreadable_body(
            f"The recording is too short: it lasts {frames / rate_hz:.3g} s. To tell this band "
            f"from 0 Hz and from half the sample rate takes {least / rate_hz:.3g} s. Record for "
            "longer, or keep the band further from them with `frequency_hz` and `bandwidth_hz`."
        )
    shortest = min(max(least, _SHORTEST_SPAN * span_frames), frames)
    if shortest > _MAX_TAPS:
        message = (
            f"At {rate_hz:,} samples a second, this band needs a filter of {shortest:,.0f} taps, "
            f"and the most is {_MAX_TAPS:,}. Resample the file to a lower rate, or give a "
            "`bandwidth_hz` that is wider and keeps clear of 0 Hz and half the sample rate."
        )
        raise field_problem("unreadable_file", "bandwidth_hz", message)
    # Half of a short recording goes to the filter, and half to further snapshots.
    return math.ceil(max(shortest, min(_USUAL_SPAN * span_frames, frames / 2, _MAX_TAPS)))
