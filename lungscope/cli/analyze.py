"""`lungscope analyze`."""

import os
from pathlib import Path
from typing import Annotated, Literal

import typer
from rich.console import Console
from rich.progress import track

from lungscope.cli.common import (
    FAILED,
    Day,
    Device,
    Person,
    Preset,
    SettingsFile,
    Site,
    chosen_settings,
    day_of,
    input_errors,
)

_FILES_WORTH_A_PROCESS = 16  # starting one costs about as much as analysing this many


def analyze(
    paths: Annotated[list[Path], typer.Argument(help="Sound files, or folders of them.")],
    out: Annotated[Path, typer.Option(help="Folder for one JSON file each, and summary.csv.")],
    preset: Preset = None,
    settings: SettingsFile = None,
    site: Site = None,
    reference: Annotated[
        Path | None, typer.Option(help="Flow, volume or chest video of the same breaths.")
    ] = None,
    channel: Annotated[str | None, typer.Option(help="The reference's channel.")] = None,
    kind: Annotated[
        Literal["flow", "volume", "chest"] | None, typer.Option(help="What the channel measures.")
    ] = None,
    reference_rate: Annotated[
        float | None, typer.Option(metavar="HZ", help="The reference's sampling rate.")
    ] = None,
    reference_unit: Annotated[
        Literal["L/s", "L/min", "mL/s", "L", "mL"] | None,
        typer.Option(help="If the file states none."),
    ] = None,
    sound_channel: Annotated[int | None, typer.Option(min=1, help="Default: mix them.")] = None,
    block: Annotated[int | None, typer.Option(min=1, help="The reference's block.")] = None,
    invert: Annotated[
        bool, typer.Option("--invert", help="The reference falls on inspiration.")
    ] = False,
    region: Annotated[
        tuple[float, float, float, float] | None,
        typer.Option(metavar="LEFT TOP RIGHT BOTTOM", help="Of a video, each from 0 to 1."),
    ] = None,
    offset: Annotated[
        float | None, typer.Option(metavar="S", help="Sound time minus reference time.")
    ] = None,
    calibration: Annotated[
        Path | None, typer.Option(help="From `lungscope calibrate`, for litres.")
    ] = None,
    person: Person = None,
    device: Device = None,
    day: Day = None,
    jobs: Annotated[int | None, typer.Option(min=1, help="Processes. Default: all cores.")] = None,
) -> None:
    """Analyse recordings without the dashboard."""
    describing = (
        channel,
        kind,
        reference_rate,
        reference_unit,
        block,
        invert or None,
        region,
        offset,
    )
    if reference is None and any(option is not None for option in describing):
        raise typer.BadParameter("options that describe a reference need --reference FILE.")

    from analysis import read_calibration, read_reference
    from lungscope import batch

    chosen = chosen_settings(preset, settings)
    failed = 0
    with input_errors():
        signal = None
        if reference:
            signal = read_reference(
                reference,
                channel=channel,
                kind=kind,
                rate_hz=reference_rate,
                block=block,
                invert=invert,
                region=region,
                unit=reference_unit,
            )
        if reference and offset is None and [p.resolve() for p in paths] == [reference.resolve()]:
            offset = 0.0  # a video's own sound, or two channels of one file
        sounds = batch.find_sounds(paths)
        folder = batch.ResultFolder(out)
        jobs = jobs or min(os.cpu_count() or 1, 1 + len(sounds) // _FILES_WORTH_A_PROCESS)
        calibrated = read_calibration(calibration) if calibration else None
        job = batch.Job(
            chosen, site, signal, offset, calibrated, person, device, day_of(day), sound_channel
        )
        outcomes = batch.analyze_files(sounds, job, jobs=jobs)
        console = Console(stderr=True)
        try:
            for outcome in track(
                outcomes, "Analysing", len(sounds), console=console, disable=not console.is_terminal
            ):
                folder.add(outcome)
                if outcome.error:
                    failed += 1
                    typer.echo(f"Failed: {outcome.path}: {outcome.error}", err=True)
        finally:
            folder.write_summary()
    typer.echo(f"{len(sounds) - failed} analysed, {failed} failed. Results are in {out}")
    raise typer.Exit(FAILED if failed else 0)
