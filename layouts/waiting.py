"""A run's page until it has a result: waiting, fitting, failed, cancelled or damaged."""

import time
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html

from layouts import manage, times
from layouts.common import aria, caption, card, empty, heading, link_button, notice
from layouts.frame import Poll
from layouts.wording import in_page_words
from mixfad.server.links import link
from mixfad.workspace.runs import Run
from mixfad.workspace.status import Status
from mixfad.workspace.workspace import Workspace

RUN = "waiting-run"
POLL = Poll("waiting")
SHOWN = "waiting-shown"
STAGE = "waiting-stage"
DETAIL = "waiting-detail"
BAR = "waiting-bar"
NOTICES = "waiting-notices"
ANSWER = "waiting-answer"
MODELS = "waiting-models"
GRAPHS = {"bic_surface": "waiting-surface", "bic_heatmap": "waiting-heatmap"}


def page(workspace: Workspace, run: Run, mine: bool) -> html.Div:
    now = progress(workspace, run, workspace.status(run))
    words = [
        html.H2(id=STAGE, **now[STAGE], **aria(live="polite")),
        html.Span(id=DETAIL, className="muted", **now[DETAIL]),
    ]
    state = card(
        html.Div(words, className="card-head"),
        dmc.Progress(
            id=BAR, size="md", transitionDuration=500, **now[BAR], **aria(label="Progress")
        ),
        caption("You can close this page. The run goes on, and this address finds it again."),
    )
    nothing_yet = card(empty("No model yet", "The BIC surface fills in here as models finish."))
    return _frame(
        run,
        [manage.action_button(run, "cancel")] if mine else [],
        html.Div(id=NOTICES, className="stack waiting-notices"),
        state,
        html.Div(id=ANSWER, className="waiting-notices", **aria(live="polite")),
        html.Div(nothing_yet, id=MODELS, className="columns"),
        dcc.Store(id=RUN, data=run.id),
        dcc.Store(id=SHOWN, data={}),
        *POLL.parts(300),
    )


def progress(workspace: Workspace, run: Run, status: Status) -> dict[str, dict[str, Any]]:
    """The properties that follow the run, by component."""
    if run.state == "queued":
        stage = times.place_in_queue(workspace.queue.places().get(run.id, 1))
        busy = len(workspace.queue.running())
        detail = f"{busy} running now; people take turns" if busy else ""
        bar = {"value": 0, "animated": False, "color": "ink"}
    else:
        stage = status.stage
        spent = times.duration(time.time() - (run.started or 0))
        detail = " · ".join([*_measures(status), f"running for {spent}"])
        # A stage that cannot tell how far it is, such as compiling, still shows that it is alive.
        unknown = status.fraction <= 0
        value, colour = (100, "ink.3") if unknown else (round(100 * status.fraction), "ink")
        bar = {"value": value, "animated": unknown, "color": colour}
    return {STAGE: {"children": stage}, DETAIL: {"children": detail}, BAR: bar}


def progress_line(status: Status) -> str:
    return " · ".join([status.stage, *_measures(status)])


def _measures(status: Status) -> list[str]:
    share = [f"{status.fraction:.0%}"] if status.fraction > 0 else []
    return share + ([times.time_left(status.ends - time.time())] if status.ends else [])


def provisional_card(answer: dict[str, Any]) -> html.Section:
    from mixfad.figures.style import group_colour

    shares = answer["shares"]
    parts = [
        dmc.ProgressSection(
            dmc.ProgressLabel(f"{share:.0%}") if share > 0.07 else None,
            value=100 * share,
            color=group_colour(place),
            **aria(label=f"A kind with {share:.0%} of the objects"),
        )
        for place, share in enumerate(shares)
    ]
    return card(
        dmc.ProgressRoot(parts, size=24, autoContrast=True),
        caption(
            f"Each kind's share of the objects, in the best model so far ({answer['model']}). "
            "The search goes on, and may change the count."
        ),
        title="So far: " + ("one kind" if len(shares) == 1 else f"{len(shares)} kinds"),
        actions=dmc.Badge("Provisional", variant="outline", color="gray"),
    )


def notices(stranded: bool, deaths: int) -> list[html.Div]:
    resumed = notice(
        "It goes on from the models that are still in the cache, and fits the rest again. "
        "The result will be the same.",
        title="This run was interrupted",
    )
    shown = [no_worker_notice()] if stranded else []
    return [*shown, resumed] if deaths else shown


def no_worker_notice() -> html.Div:
    how = ["Runs wait safely in the queue until one is started with ", html.Code("mixfad worker")]
    return notice([*how, ". Finished runs can still be read."], "warning", "No worker is running")


def model_figures(status: Status, dark: bool) -> dict[str, Any]:
    """By name, those figures that the models fitted so far allow."""
    from mixfad.figures import NotApplicable, bic

    drawn = {}
    for name in GRAPHS:
        try:
            drawn[name] = getattr(bic, name)(status.grid, dark=dark)
        except NotApplicable:
            continue
    return drawn


def model_cards(drawn: dict[str, Any]) -> list[html.Section]:
    from mixfad.figures import FIGURES, PLOT_CONFIG

    config: Any = PLOT_CONFIG
    marks: dict[str, Any] = {name: {"data-figure": name} for name in drawn}
    return [
        card(
            # The room is kept while Plotly loads.
            html.Div(
                dcc.Graph(id=GRAPHS[name], figure=figure, config=config),
                style={"minHeight": figure["layout"]["height"]},
            ),
            caption("The models fitted so far. Smaller is better, and any may still improve."),
            title=FIGURES[name].title,
            **marks[name],
        )
        for name, figure in drawn.items()
    ]


def ended_page(run: Run, mine: bool) -> html.Div:
    if run.state == "cancelled":
        message = "If it is fitted again, it goes on from the models that it had finished."
        return _stopped(run, mine, "This run was cancelled", message, "close")
    trace = [html.Summary("Details for a bug report"), html.Pre(run.details)]
    details = html.Details(trace, className="trace") if run.details else None
    return _stopped(run, mine, "This run failed", in_page_words(run.error), "error", details)


def unreadable_page(run: Run, mine: bool, problem: str) -> html.Div:
    message = f"{problem} Fit it again, or restore its folder from a backup."
    return _stopped(run, mine, "This result cannot be read", message, "error")


def _stopped(
    run: Run, mine: bool, title: str, message: str, symbol: str, details: Any = None
) -> html.Div:
    change = link_button("Change the settings", link("new", **{"from": run.id}), "edit")
    ways = [manage.action_button(run, "retry", primary=True), change] if mine else [change]
    body = card(empty(title, message, *ways, symbol=symbol), details, className=f"ended-{symbol}")
    return _frame(run, [manage.action_button(run, "delete")] if mine else [], body)


def _frame(run: Run, actions: list[Any], *parts: Any) -> html.Div:
    top = heading(run.title, _settings_line(run), actions)
    return html.Div([top, html.Div(list(parts), className="stack")], className="narrow")


def _settings_line(run: Run) -> str:
    recipe = run.recipe
    if recipe.preset:
        return f"{run.source_name} · the paper's model and starting groups"
    if recipe.groups == "auto":
        return f"{run.source_name} · as many groups as the data need · {recipe.effort} search"
    first, last = recipe.groups[0], recipe.groups[-1]
    unbroken = len(recipe.groups) == last - first + 1 > 2
    groups = f"{first} to {last}" if unbroken else ", ".join(map(str, recipe.groups))
    return f"{run.source_name} · K = {groups} · {recipe.effort} search"
