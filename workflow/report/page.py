"""The front page of `snakemake --report`: figures, claims, config and run times.

It describes the last run, whose config may differ from the one that the report was asked for with.
"""

import base64
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from html import escape
from pathlib import Path
from typing import Any

import yaml
from markdown_it import MarkdownIt
from matplotlib.image import imread

from masense.paper.catalogue import CAPACITY_EXPERIMENTS
from masense.store import paths
from masense.store.paths import LOGS
from masense.study.config import Study, check_config
from masense.study.launch import last_study
from masense.study.plan import Plan

HERE = Path(__file__).parent
CAPTIONS = yaml.safe_load((HERE / "captions.yaml").read_text(encoding="utf-8"))

_WITHOUT_BOUNDS = ("prior_detection", "audit/rmse", "moving/worth", "link/capacity", *CAPACITY_EXPERIMENTS)
_JOB_END = re.compile(r"done in ([\d.]+) s, peak memory (\d+) MB")
_OUT_OF_DATE = (
    '<p class="warning"><b>Out of date:</b> this was not made with the config on this page and the present code. '
    "Run the workflow again.</p>"
)
_OTHER_CONFIG = '<p class="warning">This is from the last run, which had another config than the present one.</p>'


def _name(path: Path, folder: Path) -> str:
    return path.relative_to(folder).as_posix()


def _image(name: str) -> str:
    path = paths.FIGURES / f"{name}.png"
    # In short lines, as docutils refuses long ones. Browsers ignore line breaks in an address.
    data = base64.encodebytes(path.read_bytes()).decode()
    width = imread(path).shape[1] // 2  # lettering is then alike in narrow and wide figures
    return f'<img alt="{escape(name)}" width="{width}" src="data:image/png;base64,\n{data}">'


def _table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def line(tag: str, cells: Sequence[object]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in cells) + "</tr>\n"

    return (
        f"<table><thead>{line('th', header)}</thead><tbody>{''.join(line('td', row) for row in rows)}</tbody></table>"
    )


def claims_html(markdown: str) -> str:
    """The file's title gives way to the section's, and its headings move down a level."""
    text = re.sub(r"(?m)^#", "##", re.sub(r"\A# .*", "", markdown))
    return MarkdownIt("js-default").render(text).replace("&lt;br&gt;", "<br>")  # this preset shows HTML as text


def _as_set(study: Study) -> Any:
    return study.defaults, {name: (each.parameters, each.entries) for name, each in study.experiments.items()}


class Page:
    def __init__(self, config: Mapping[str, Any], changed: Callable[[], Set[str]] = set) -> None:
        asked_for = check_config(config)
        try:
            self._plan, self._config = (
                Plan(last_study(), changed=changed),
                paths.LAST_CONFIG.read_text(encoding="utf-8"),
            )
        except (ValueError, OSError):  # the record is gone, or names a method that is
            self._plan, self._config = Plan(asked_for, changed=changed), yaml.safe_dump(dict(config))
        self._study = self._plan.study
        self._config_warning = _OTHER_CONFIG if _as_set(asked_for) != _as_set(self._study) else ""

    def html(self, reported: Sequence[Path]) -> str:
        drawn = {_name(path.with_suffix(""), paths.FIGURES) for path in reported if path.suffix == ".pdf"}
        figures = [name for name in self._plan.figures if name in drawn] + sorted(drawn - set(self._plan.figures))
        experiments = [_name(path.parent, paths.RESULTS) for path in reported if path.suffix == ".csv"]
        has_claims = paths.claims_path() in reported
        sections = {
            "Figures": "\n".join(map(self._figure, figures)),
            "Claims": self._claims() if has_claims else "",
            "Config": f"<p>With every override applied.</p>\n<pre>{escape(self._config)}</pre>",
            "Run times": self._run_times(experiments, figures, has_claims),
        }
        sections = {title: body for title, body in sections.items() if body}
        anchors = {title: "masense-" + title.lower().replace(" ", "-") for title in sections}
        return "\n".join(
            [
                f"<style>{(HERE / 'page.css').read_text(encoding='utf-8')}</style>",
                '<div class="masense"><h1>masense results</h1>',
                f"<p>{' · '.join(f'<a href=#{anchor}>{title}</a>' for title, anchor in anchors.items())}</p>",
                self._config_warning,
                *(f'<h2 id="{anchors[title]}">{title}</h2>\n{body}' for title, body in sections.items()),
                "<h2>Rules</h2></div>",
            ]
        )

    def caption(self, rule: str, wildcards: Any) -> str:
        """For a file's own view, which a reader may open without seeing the front page."""
        return self._file_caption(rule, wildcards) + self._config_warning

    def _file_caption(self, rule: str, wildcards: Any) -> str:
        if rule == "figure":
            return self._figure_caption(wildcards.figure)
        if rule == "claims":
            return f"<p>{escape(CAPTIONS['claims'])}</p>{self._claims_warning()}"
        known = wildcards.experiment in self._plan.experiments
        current = known and self._plan.curves(wildcards.experiment).is_current()
        return f"<p>{escape(CAPTIONS['curves'])}</p>{'' if current else _OUT_OF_DATE}"

    def _figure(self, name: str) -> str:
        return f"<figure>{_image(name)}<figcaption>{self._figure_caption(name)}</figcaption></figure>"

    def _figure_caption(self, name: str) -> str:
        kind = name if name in CAPTIONS["figures"] else name.rpartition("/")[2]  # a reading's are the paper's
        kind = "" if name in self._study.own else kind
        sentences = [CAPTIONS["figures"].get(kind, CAPTIONS["own_figure"])]
        if kind not in ("ambiguity", "audit/claims"):
            has_bounds = kind not in _WITHOUT_BOUNDS
            sentences += [CAPTIONS["bands"], *[CAPTIONS["bounds"]] * has_bounds]
        caption = f"<p><b>{escape(name)}.</b> {escape(' '.join(sentences))}</p>\n"
        if name not in self._plan.figures or not self._plan.figure(name).is_current():
            return caption + _OUT_OF_DATE
        experiments = (each for each in self._plan.figures[name].sources if each in self._plan.experiments)
        return caption + "".join(f"<p>{escape(self._settings(each))}</p>" for each in experiments)

    def _settings(self, name: str) -> str:
        experiment, defaults = self._study.experiment(name), self._study.defaults
        own = {key: value for key, value in experiment.parameters.items() if value != defaults.get(key)}
        shown = experiment.entries | own | {key: experiment.parameters[key] for key in ("trials", "seed")}
        return f"Experiment {name}: {yaml.safe_dump(shown, default_flow_style=True, sort_keys=False).strip()[1:-1]}."

    def _claims_warning(self) -> str:
        return "" if self._plan.claims().is_current() else _OUT_OF_DATE

    def _claims(self) -> str:
        return self._claims_warning() + claims_html(paths.claims_path().read_text(encoding="utf-8"))

    def _shard_logs(self, experiments: Sequence[str]) -> Iterator[tuple[str, Path]]:
        """Each with the name of its method or design."""
        waiting, seen = [file for name in experiments for file in self._plan.shards_behind(name)], set()
        while waiting:
            if (shard := Path(waiting.pop())) not in seen:
                seen.add(shard)
                waiting += self._plan.shards.inputs(shard.parent.name, *map(int, shard.stem.split("-")))
                yield shard.parent.parent.name, LOGS / shard.relative_to(paths.STORE).with_suffix(".log")

    def _run_times(self, experiments: Sequence[str], figures: Sequence[str], has_claims: bool) -> str:
        experiments = [name for name in experiments if name in self._plan.experiments]
        logs: dict[str, list[Path]] = defaultdict(list)
        for stage, log in sorted(self._shard_logs(experiments)):
            logs[stage].append(log)
        if has_claims or "ambiguity" in figures:
            logs["ambiguity study"] = [LOGS / "ambiguity_study.log"]
        logs["curves"] = [LOGS / "aggregate" / f"{name}.log" for name in experiments]
        logs["figures"] = [LOGS / "figure" / f"{name}.log" for name in figures]
        logs["claims"] = [LOGS / "claims.log"] if has_claims else []

        rows = []
        for stage, files in logs.items():
            texts = (path.read_text(encoding="utf-8", errors="replace") for path in files if path.exists())
            if ends := [end for end in map(_JOB_END.search, texts) if end]:
                seconds, peak_mb = [float(end[1]) for end in ends], max(int(end[2]) for end in ends)
                jobs = len(files) if len(ends) == len(files) else f"{len(ends)} logged, of {len(files)}"
                rows.append((stage, jobs, f"{sum(seconds):.1f}", f"{max(seconds):.1f}", peak_mb))
        return (
            "<p>From the logs of the jobs behind these results, in whichever run they were made. Compiling and "
            "queueing are left out. <i>Statistics</i>, in the menu, draws each job's time.</p>\n"
            + _table(("stage", "jobs", "total (s)", "longest (s)", "peak memory (MB)"), rows)
        )
