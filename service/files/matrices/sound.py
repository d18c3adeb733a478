"""WAV files as one recording, and that as a matrix of complex snapshots."""

from dataclasses import dataclass

import numpy as np

from schemas.base import LARGEST_VALUE
from schemas.imports import MatrixImportOptions
from service.errors.problems import field_problem
from service.files.matrices.band_filter import BandFilter, design_filter
from service.files.matrices.matrix import Matrix
from service.files.matrices.wav import Wav
from service.files.reading import Reading, listed, quoted, unreadable_body
from solvers.model.numerics import Complex, Real

_FREQUENCY_PER_BANDWIDTH = 20
# A band that comes out this many times wider than was asked earns a warning.
_WIDENED_RATIO = 1.25
# A file with more bits may have been made from one with these, and so clip a little lower.
_CLIPPING_BITS = 16


@dataclass(frozen=True)
class _Recording:
    """Files that were recorded together. It checks their samples as they are read."""

    tracks: list[Wav]
    frames: int
    reading: Reading

    @property
    def channels(self) -> int:
        return sum(track.coding.channels for track in self.tracks)

    def read(self, frames: range) -> Real:
        """Return the samples (channels, frames), which are zero past the end."""
        present = range(frames.start, min(frames.stop, self.frames))
        samples = np.zeros((self.channels, len(frames)))
        row = 0
        for track in self.tracks if present else ():
            block = track.read(present)
            self._check(block, row, present.start, track.coding.bits)
            samples[row : row + len(block), : len(present)] = block
            row += len(block)
        return samples

    def _check(self, block: Real, first_row: int, first_frame: int, bits: int) -> None:
        full_scale = 1 - 2.0 ** (1 - min(bits, _CLIPPING_BITS))
        if -full_scale < block.min() and block.max() < full_scale:
            return
        sizes = np.abs(block)
        if not sizes.max() <= LARGEST_VALUE:
            row, frame = np.argwhere(~(sizes <= LARGEST_VALUE))[0]
            raise unreadable_body(
                f"Sample {first_frame + frame + 1:,} of channel {first_row + row + 1} is NaN, "
                f"infinite or beyond ±{LARGEST_VALUE:g}."
            )
        # One sample at full scale is only the peak of a normalised file, and floats may pass it.
        is_at_limit = (sizes >= full_scale) & (sizes <= 1)
        is_flat = is_at_limit[:, 1:] & (block[:, 1:] == block[:, :-1])
        for row in np.flatnonzero(is_flat.any(axis=1)):
            self.reading.warn(
                "clipped",
                f"Channel {first_row + row + 1} is clipped at full scale, which spoils its gain.",
            )


def to_snapshots(
    tracks: list[tuple[str | None, Wav]], options: MatrixImportOptions, reading: Reading
) -> Matrix:
    """Return a row for each channel of the named files, and a column for each snapshot."""
    rate_hz = _common_rate_hz(tracks)
    recording = _together([track for _, track in tracks], rate_hz, reading)
    centre_hz = options.frequency_hz
    if centre_hz is None:
        message = (
            "A WAV file holds real samples. Give `frequency_hz`, under "
            f"{rate_hz / 2:,.10g} Hz, to get complex snapshots at that frequency."
        )
        raise field_problem("unreadable_file", "frequency_hz", message)
    reading.used("frequency_hz", "bandwidth_hz")
    bandwidth_hz = options.bandwidth_hz or centre_hz / _FREQUENCY_PER_BANDWIDTH
    band = design_filter(centre_hz, bandwidth_hz, rate_hz, recording.frames)
    _describe(band, centre_hz, bandwidth_hz, recording.frames / rate_hz, reading)
    reading.note(f"The snapshots are {band.hop / rate_hz:.6g} s apart, and full scale is 1.")
    channels = recording.channels

    def read(rows: range, columns: range) -> Complex:
        return band.snapshots(recording.read, channels, columns)[rows.start : rows.stop]

    return Matrix(channels, band.snapshot_count(recording.frames), read, has_channel_rows=True)


def _common_rate_hz(tracks: list[tuple[str | None, Wav]]) -> int:
    examples = {track.coding.rate_hz: name or "" for name, track in reversed(tracks)}
    if len(examples) > 1:
        rates = listed(f"{rate:,} Hz in {quoted(name)}" for rate, name in sorted(examples.items()))
        raise unreadable_body(f"The files' sample rates must agree, and are {rates}.")
    return next(iter(examples))


def _together(tracks: list[Wav], rate_hz: int, reading: Reading) -> _Recording:
    shortest = min(track.frames for track in tracks)
    longest = max(track.frames for track in tracks)
    if shortest < longest:
        reading.warn(
            "length_assumed",
            f"The files have from {shortest:,} to {longest:,} samples. They were taken to start "
            f"together, and the first {shortest / rate_hz:.6g} s of each were read.",
        )
    if len(tracks) > 1 and all(track.coding.channels > 1 for track in tracks):
        reading.warn(
            "orientation_assumed",
            "Each file has several channels. The files were read as further channels of one "
            "recording, and not as later stretches of time.",
        )
    elif len(tracks) > 1:
        reading.note("The files are the channels of one recording.")
    return _Recording(tracks, shortest, reading)


def _describe(
    band: BandFilter, centre_hz: float, bandwidth_hz: float, duration_s: float, reading: Reading
) -> None:
    reading.note(
        f"The band is {bandwidth_hz:,.6g} Hz wide, about {centre_hz:,.10g} Hz. What lies more than "
        f"{band.stop_hz:,.4g} Hz from its centre is rejected."
    )
    if band.noise_bandwidth_hz > _WIDENED_RATIO * bandwidth_hz:
        reading.warn(
            "band_widened",
            f"The recording lasts only {duration_s:.3g} s, so its one snapshot takes in a band of "
            f"{band.noise_bandwidth_hz:,.4g} Hz, and not {bandwidth_hz:,.6g} Hz.",
        )
