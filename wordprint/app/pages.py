"""The addresses that the browser asks for, and what each does."""

import tempfile
from typing import Any

from flask import Blueprint, current_app, redirect, render_template, request, send_file, url_for
from flask.typing import ResponseReturnValue
from werkzeug.exceptions import RequestEntityTooLarge

from wordprint import __version__
from wordprint.app import forms, runs
from wordprint.app.questions import EXAMPLE, QUESTIONS
from wordprint.app.studies import GoneError, Shelf, Study
from wordprint.errors import InputError

MOST_BYTES = 500_000_000  # Of one upload.
MOST_FILES = 5000
TOO_MUCH = f"Add at most {MOST_FILES:,} files and {MOST_BYTES // 10**6} MB at a time."
_CHECKS = ("controls", "robustness")

pages = Blueprint("pages", __name__)


def _shelf() -> Shelf:
    return current_app.config["SHELF"]


def _run(study_id: str, run_id: str) -> runs.Run:
    return runs.run_of(_shelf().study(study_id), run_id)


def _go_to(page: Study | runs.Run | None) -> ResponseReturnValue:
    if isinstance(page, runs.Run):
        study_id = page.folder.parent.parent.name
        address = url_for(".show_run", study_id=study_id, run_id=page.folder.name)
    else:
        address = url_for(".show_study", study_id=page.folder.name) if page else url_for(".home")
    return {"go": address} if _is_script() else redirect(address, 303)


def _is_script() -> bool:
    return request.accept_mimetypes.best == "application/json"


def _chosen_question() -> str:
    if (question := request.form.get("question")) not in QUESTIONS:
        raise InputError("There is no such question. Reload the page.")
    return str(question)


def _new_name() -> str:
    if not (name := " ".join(request.form.get("name", "").split())):
        raise InputError("The name is empty. Type one.")
    return name


def _table(study_id: str, message: str = "") -> dict[str, str]:
    table = render_template("texts.html", study=_shelf().study(study_id))
    return {"table": table, "message": message}


@pages.app_context_processor
def _everywhere() -> dict[str, Any]:
    return {"questions": QUESTIONS, "example": EXAMPLE, "shelf": _shelf(), "version": __version__}


@pages.app_errorhandler(InputError)
@pages.app_errorhandler(OSError)
@pages.app_errorhandler(RequestEntityTooLarge)
def _explain(error: Exception) -> ResponseReturnValue:
    message, status = str(error), 404 if isinstance(error, GoneError) else 400
    if isinstance(error, RequestEntityTooLarge):
        message, status = TOO_MUCH, 413
    elif isinstance(error, OSError):
        message = f"{error.filename or _shelf().folder}: {error.strerror}. Check the free space."
    page = {"error": message} if _is_script() else render_template("error.html", message=message)
    return page, status


@pages.get("/")
def home() -> str:
    """Show the questions, and the earlier studies."""
    studies, faults = _shelf().studies()
    return render_template("home.html", studies=studies, faults=faults)


@pages.post("/studies")
def start_study() -> ResponseReturnValue:
    """Start a study. The example needs no texts, so it runs at once."""
    study = _shelf().start(_chosen_question())
    return _go_to(runs.start(study, {}, {}) if study.question == EXAMPLE else study)


@pages.get("/studies/<study_id>")
def show_study(study_id: str) -> str:
    """Show the texts, the options as they last were, and the runs."""
    from wordprint.population.builtin import available

    study = _shelf().study(study_id)
    earlier = runs.runs_of(study)
    last = next((run.values for run in earlier if run.question == study.question), {})
    return render_template(
        "study.html",
        study=study,
        runs=earlier,
        fields=forms.fields(study.question),
        values={name: value for name, value in last.items() if name != "random_seed"},
        backgrounds=["auto", "none", *available()],
        limits=(MOST_FILES, MOST_BYTES, TOO_MUCH),
    )


@pages.post("/studies/<study_id>")
def change_study(study_id: str) -> ResponseReturnValue:
    """Rename a study, or ask another question of its texts."""
    with _shelf().editing(study_id) as study:
        if "question" not in request.form:
            study.name = _new_name()
            return {"message": "Saved."}
        is_unnamed = study.name == QUESTIONS[study.question].title
        study.question = _chosen_question()
        study.name = QUESTIONS[study.question].title if is_unnamed else study.name
    return _go_to(study)


@pages.post("/studies/<study_id>/delete")
def delete_study(study_id: str) -> ResponseReturnValue:
    """Delete a study."""
    for run in runs.runs_of(_shelf().study(study_id)):
        run.cancel()
    _shelf().delete(study_id)
    return _go_to(None)


@pages.get("/studies/<study_id>/texts")
def show_texts(study_id: str) -> ResponseReturnValue:
    """Send the table of texts as it is saved."""
    return _table(study_id)


@pages.post("/studies/<study_id>/texts")
def add_texts(study_id: str) -> ResponseReturnValue:
    """Take in files."""
    from wordprint.app.uploads import add_files
    from wordprint.text.read.files import File

    parts = [each for each in request.files.getlist("files") if each.filename]
    files = (File(str(each.filename), each.read()) for each in parts)
    return _table(study_id, add_files(_shelf(), study_id, files, MOST_FILES))


@pages.post("/studies/<study_id>/labels")
def change_texts(study_id: str) -> ResponseReturnValue:
    """Change one thing about some texts, and so leave alone what another tab has changed."""
    if not (chosen := request.form.getlist("text")):
        raise InputError("No text is ticked. Tick some in the table.")
    with _shelf().editing(study_id) as study:
        for text_id in chosen:
            study.change(text_id, request.form["what"], request.form.get("value", ""))
    return _table(study_id, "Saved.")


@pages.post("/studies/<study_id>/runs")
def start_run(study_id: str) -> ResponseReturnValue:
    """Start a run with the options in the form."""
    question = _chosen_question()
    kinds = {field.name: field.kind for field in forms.fields(question)}
    values = {k: v for k, v in request.form.items() if kinds.get(k, "file") != "file" and v.strip()}
    files = {
        name: (file.filename, file.read())
        for name, file in request.files.items()
        if file.filename and kinds.get(name) == "file"
    }
    with _shelf().editing(study_id) as study:
        study.question = question  # That which this tab shows.
        return _go_to(runs.start(study, values, files))


@pages.get("/studies/<study_id>/runs/<run_id>")
def show_run(study_id: str, run_id: str) -> ResponseReturnValue:
    """Show a run's progress, or its report."""
    run = _run(study_id, run_id)
    if _is_script():
        return run.status
    offered = forms.options_of(run.question).keys() - run.values.keys()
    checks = [name for name in _CHECKS if name in offered]
    study = _shelf().study(study_id)
    return render_template("run.html", study=study, run=run, status=run.status, checks=checks)


@pages.post("/studies/<study_id>/runs/<run_id>")
def change_run(study_id: str, run_id: str) -> ResponseReturnValue:
    """Rename, cancel, delete or repeat a run."""
    run, action = _run(study_id, run_id), request.form.get("action", "rename")
    if action == "rename":
        run.name = _new_name()
        run.save()
        return {"message": "Saved."}
    if action == "cancel":
        run.cancel()
        return _go_to(run)
    if action == "delete":
        run.delete()
        return _go_to(_shelf().study(study_id))
    is_check = action in _CHECKS and action in forms.options_of(run.question)
    return _go_to(runs.repeat(run, [action] if is_check else []))


@pages.get("/studies/<study_id>/runs/<run_id>/report")
def show_report(study_id: str, run_id: str) -> ResponseReturnValue:
    """Send the report as the run saved it."""
    if not (path := _run(study_id, run_id).folder / runs.FILES / runs.RESULT).is_dir():
        raise GoneError("report")
    response = send_file(path / "report.html")
    response.content_security_policy = (
        "default-src 'none'; img-src data:; style-src 'unsafe-inline'; frame-ancestors 'self'"
    )
    return response


@pages.get("/studies/<study_id>/runs/<run_id>/zip")
def download_run(study_id: str, run_id: str) -> ResponseReturnValue:
    """Send the result with what is needed to repeat it."""
    run = _run(study_id, run_id)
    packed = tempfile.TemporaryFile(dir=run.folder)  # noqa: SIM115 (the response closes it)
    run.pack(packed)
    packed.seek(0)
    return send_file(packed, as_attachment=True, download_name=f"wordprint-{run.question}.zip")
