"""The command ``verify``."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Option

from wordprint import analyses
from wordprint.cli import options as shared
from wordprint.cli.running import ask


@shared.reads_texts
def verify(
    context: Context,
    known: Annotated[
        Path,
        Argument(metavar="KNOWN", help="One author's texts, or a folder of PAN problems."),
    ],
    unknown: Annotated[
        Path | None,
        Argument(metavar="UNKNOWN", help="The texts in question; PAN problems have their own."),
    ] = None,
    background: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            help="Needed: other writers' texts, labelled or not; PAN problems; or the "
            "background.npz of an earlier run's --out.",
        ),
    ] = None,
    prior: Annotated[
        float, Option(metavar="P", help="The probability of the known author beforehand.")
    ] = 0.5,
    independent: Annotated[
        bool, Option("--independent", help="Never recentre problems on each other's texts.")
    ] = False,
    features: shared.Features = None,
    top: shared.Top = None,
    words: shared.Words = None,
    metadata: shared.Metadata = None,
    encoding: shared.Encoding = None,
    random_seed: shared.Seed = None,
    jobs: shared.Jobs = None,
    scheduler: shared.Scheduler = None,
    json: shared.Json = False,
    out: shared.Out = None,
    **reading: Any,
) -> None:
    """Weigh the evidence that the author of the known texts wrote each unknown one."""
    counting: dict[str, Any] = {"features": features, "top": top, "words": words}
    ask(
        lambda: analyses.verify(
            known,
            unknown,
            background,
            prior=prior,
            independent=independent,
            metadata=metadata,
            encoding=encoding,
            random_seed=random_seed,
            jobs=jobs,
            **counting,
            **reading,
        ),
        context,
        scheduler,
        json,
        out,
    )
