"""Decode sound files by their content, with libsndfile first and FFmpeg's libraries second."""

from __future__ import annotations

import io
import struct
from dataclasses import dataclass

import numpy as np
import soundfile
from numpy.typing import NDArray

from analysis.errors import InputError
from analysis.io.media import open_media
from analysis.io.source import Source, SourceLike, load
from analysis.signals import Signal, check_sound

MAX_DURATION_S = 2 * 3600
_MAX_SAMPLES = 700_000_000  # over all channels: two hours of 48 kHz stereo
_SIGNATURES = (b"RIFF", b"RIFX", b"RF64", b"fLaC", b"OggS", b"FORM", b"ID3", b"\x1aE\xdf\xa3")
_BLOCK = 1 << 18

Frames = NDArray[np.float32]  # one row a sample, one column a channel


@dataclass(frozen=True)
class Audio:
    """A decoded file: its sound as one channel, and what the reader noticed."""

    sound: Signal
    channels: int
    warnings: tuple[str, ...] = ()


def read_audio(source: SourceLike) -> Audio:
    """Read WAV, FLAC, MP3, OGG, M4A and the like, at the file's own rate and level."""
    file = load(source)
    try:
        frames, rate_hz, cut_off = _decode_with_sndfile(file)
    except soundfile.SoundFileError:
        frames, rate_hz, cut_off = _decode_with_ffmpeg(file)
    if not np.isfinite(frames).all():
        raise InputError(f"{file.name} is damaged: some of its samples are not numbers.")
    samples, warnings = _one_channel(frames)
    sound = Signal(samples.astype(np.float64), rate_hz)
    check_sound(sound, name=file.name)
    if cut_off:
        warnings.append(f"The file is cut off or damaged; {sound.duration_s:.1f} s were read.")
    return Audio(sound, frames.shape[1], tuple(warnings))


def wav_bytes(sound: Signal) -> bytes:
    """The sound as 16-bit WAV at its own level."""
    buffer = io.BytesIO()
    samples = np.clip(sound.values, -1, 1)
    soundfile.write(buffer, samples, round(sound.rate_hz), format="WAV", subtype="PCM_16")
    return buffer.getvalue()


def _decode_with_sndfile(file: Source) -> tuple[Frames, int, bool]:
    with soundfile.SoundFile(io.BytesIO(file.content)) as opened:
        if opened.format == "MP3":  # libsndfile trusts a length that MP3 files only estimate
            raise soundfile.SoundFileError
        blocks = [np.empty((0, opened.channels), dtype=np.float32)]
        count = 0
        while len(block := opened.read(_BLOCK, dtype="float32", always_2d=True)):
            blocks.append(block)
            count += len(block)
            _check_length(file, count, opened.samplerate, opened.channels)
        return np.concatenate(blocks), opened.samplerate, _is_cut_wav(file.content)


def _decode_with_ffmpeg(file: Source) -> tuple[Frames, int, bool]:
    import av

    blocks: list[Frames] = []
    count, rate_hz, cut_off = 0, 0, False
    try:
        with open_media(file) as container:
            if not container.streams.audio:
                raise InputError(
                    f"{file.name} has no sound track. Add it together with a recording."
                )
            to_float = av.AudioResampler(format="flt")
            for decoded in container.decode(audio=0):
                for frame in to_float.resample(decoded):
                    rate_hz, channels = frame.sample_rate, frame.layout.nb_channels
                    blocks.append(np.asarray(frame.to_ndarray(), np.float32).reshape(-1, channels))
                    count += frame.samples
                    _check_length(file, count, rate_hz, channels)
    except InputError:
        raise
    except (av.FFmpegError, ValueError, OSError):
        cut_off = True
    if not blocks:
        if file.content.startswith(_SIGNATURES) or file.content[4:8] == b"ftyp":
            raise InputError(f"{file.name} is damaged or cut off: no sound can be decoded from it.")
        raise InputError(f"{file.name} is not an audio file. Use WAV, FLAC, MP3, OGG or M4A.")
    return np.concatenate(blocks), rate_hz, cut_off


def _check_length(file: Source, count: int, rate_hz: int, channels: int) -> None:
    limit = min(MAX_DURATION_S * rate_hz, _MAX_SAMPLES // channels)
    if count > limit:
        raise InputError(
            f"{file.name} is too long: the limit is {limit / rate_hz / 60:.0f} minutes. Split it."
        )


def _is_cut_wav(content: bytes) -> bool:
    """Whether a WAV header promises more bytes than follow. Streamed files promise none or all."""
    if content[:4] not in (b"RIFF", b"RIFX"):
        return False
    (promised,) = struct.unpack("<I" if content[:4] == b"RIFF" else ">I", content[4:8])
    return bool(len(content) + 64 < promised < 0x7FFF0000)


def _one_channel(frames: Frames) -> tuple[Frames, list[str]]:
    channels = frames.shape[1]
    if not len(frames) or (frames == frames[:, :1]).all():
        return frames[:, 0], []
    spread = frames.std(axis=0, dtype=np.float64)
    mixed = frames.mean(axis=1, dtype=np.float64).astype(np.float32)
    if mixed.std(dtype=np.float64) < 0.5 * spread.mean() / np.sqrt(channels / 2):
        loudest = int(spread.argmax())
        note = f"Mixing the {channels} channels would cancel them; channel {loudest + 1} is used."
        return frames[:, loudest], [note]
    return mixed, [f"The file's {channels} channels are mixed into one."]
