"""Sound files as one analysable channel."""

from __future__ import annotations

import io
from dataclasses import dataclass

import numpy as np
import soundfile

from analysis.errors import InputError
from analysis.io.decoding import Frames, decode_audio
from analysis.io.source import SourceLike, load
from analysis.signals import Signal, check_sound

_JUDGED_SAMPLES = 2_000_000  # spread over the file, these tell whether channels would cancel


@dataclass(frozen=True)
class Audio:
    """A decoded file: its sound as one channel, and what the reader noticed."""

    sound: Signal
    channels: int
    warnings: tuple[str, ...] = ()


def read_audio(source: SourceLike, *, channel: int | None = None) -> Audio:
    """Read a sound at its own rate and level. `channel` counts from 1; None mixes them."""
    file = load(source)
    decoded = decode_audio(file)
    channels = decoded.frames.shape[1]
    if channel is not None and not 1 <= channel <= channels:
        raise InputError(f"{file.name} has channels 1 to {channels}; got channel {channel}.")
    samples, notes = (
        one_channel(decoded.frames) if channel is None else (decoded.frames[:, channel - 1], [])
    )
    sound = Signal(samples.astype(np.float64), decoded.rate_hz)
    check_sound(sound, name=file.name)
    return Audio(sound, channels, (*notes, *decoded.warnings))


def wav_bytes(sound: Signal, *, exact: bool = False) -> bytes:
    """The sound as 16-bit WAV at its own level; if `exact`, as floats where 16 bits lose any."""
    buffer = io.BytesIO()
    samples = np.clip(sound.values, -1, 1)
    subtype = "PCM_16"
    if exact and not np.array_equal(np.round(samples * 2**15), sound.values * 2**15):
        samples, subtype = sound.values, "FLOAT"
    soundfile.write(buffer, samples, round(sound.rate_hz), format="WAV", subtype=subtype)
    return buffer.getvalue()


def one_channel(frames: Frames) -> tuple[Frames, list[str]]:
    """The mix, or the loudest channel if mixing would cancel them, with a note of which."""
    channels = frames.shape[1]
    if not len(frames) or (frames == frames[:, :1]).all():
        return frames[:, 0], []
    judged = frames[:: max(1, len(frames) // _JUDGED_SAMPLES)].astype(np.float64)
    spread = judged.std(axis=0)
    if judged.mean(axis=1).std() < 0.5 * spread.mean() / np.sqrt(channels / 2):
        loudest = int(spread.argmax())
        note = f"Mixing the {channels} channels would cancel them; channel {loudest + 1} is used."
        return frames[:, loudest], [note]
    mixed = frames @ np.full(channels, 1 / channels, dtype=np.float32)
    return mixed, [f"The file's {channels} channels are mixed into one."]
