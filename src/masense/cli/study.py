"""`masense init`, `masense replay` and `masense prune`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from masense.cli.messages import one_line
from masense.cli.options import option


def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to make, or to add to.")]) -> None:
    """Make a folder for a study of your own.

    \b
    Example:
      masense init my-study
      cd my-study && snakemake --cores 2
    """
    from masense.study.folders import create_study

    create_study(folder)
    typer.echo(f"Edit config.yaml and my_methods.py, then: cd {shlex.quote(one_line(folder))} && snakemake --cores 2")


def replay(
    experiment: Annotated[str, typer.Argument(metavar="EXPERIMENT", help="Its name in the config of the last run.")],
    trial: Annotated[int, option("--trial", "N", "The trial's index, from 0.")],
    method: Annotated[
        str | None, option("--method", "NAME", "Its label. Needed if the experiment has several.")
    ] = None,
    design: Annotated[
        str | None, option("--design", "NAME", "Its label. Needed if the experiment has several.")
    ] = None,
    at: Annotated[
        list[str] | None, option("--at", "KEY=VALUE", "The value of a swept key or option. Repeat for each.")
    ] = None,
    plot: Annotated[Path, option("--plot", "OUT", "Where to draw the trial.")] = Path("results/replay.png"),
) -> None:
    """Run one trial of the workflow again, and draw it.

    Use it in the folder where snakemake ran. If the method fails, the scene is still drawn.

    \b
    Example:
      masense replay priors --trial 17 --method msp --at snr_db=10
    """
    from masense.plots.style import save_figure
    from masense.plots.trial import trial_figure
    from masense.study.launch import last_study
    from masense.trials.replay import find_curve, place_rows, replay_trial

    wanted = {key: name for key, name in (("method", method), ("design", design)) if name}
    for setting in at or []:
        key, equals, value = setting.partition("=")
        if not equals:
            raise ValueError(f"--at takes KEY=VALUE, such as snr_db=10, not {setting!r}")
        wanted[key.strip()] = value
    found = last_study().experiment(experiment)
    curve, trials = find_curve(experiment, found, wanted), found.goal.most
    if not 0 <= trial < trials:
        raise ValueError(f"the trials are numbered from 0 to {trials - 1}, so there is no {trial}")
    replayed = replay_trial(curve, trial)
    title = f"{experiment}, trial {trial}: {' with '.join(filter(None, [curve.keys['method'], curve.keys['design']]))}"
    save_figure(trial_figure(replayed, f"{title}, {curve.setting.snr_db:g} dB"), plot)

    rows = place_rows(replayed)
    for label, values in rows.items():
        typer.echo(f"{label:{max(map(len, rows))}}: " + " ".join(f"{value:11.6f}" for value in values))
    typer.echo(f"Drawn in {one_line(plot)}")
    if replayed.failure:
        raise ValueError(replayed.failure)


def prune(
    configs: Annotated[
        list[Path] | None,
        typer.Argument(metavar="CONFIG", help="Other config files that you run here. Their trials are kept too."),
    ] = None,
    yes: Annotated[bool, option("--yes", None, "Delete without asking.")] = False,
) -> None:
    """List the stored trials that nothing uses, ask, and delete them.

    Use it in the folder where snakemake ran. It keeps all that any target of the folder's config or of the last run's
    needs, and the trials behind any curves in results/.

    \b
    Example:
      masense prune
    """
    from masense.study import pruning, usage

    pruning.check_idle_store()
    unasked, kept = pruning.stored_except(usage.asked_for(configs or [])), set()
    for experiment, series in sorted(usage.behind_curves().items()):
        if held := {folder for folder in unasked if folder.name in series}:
            typer.echo(f"Keeping {len(held)} series for the curves in {one_line(experiment)}, which no config asks for")
            kept |= held
    unused = {folder: files for folder, files in unasked.items() if folder not in kept}
    if not unused:
        typer.echo("Nothing to delete")
        return
    sizes_mb = {folder: sum(file.stat().st_size for file in files) / 1e6 for folder, files in unused.items()}
    for folder, size_mb in sizes_mb.items():
        typer.echo(f"{size_mb:9.2f} MB  {one_line(folder)}")
    typer.echo(f"{sum(sizes_mb.values()):9.2f} MB  in {len(unused)} unused series")
    if yes or typer.confirm("Delete their shards?", abort=True):
        pruning.delete(file for files in unused.values() for file in files)
        typer.echo("Deleted")
