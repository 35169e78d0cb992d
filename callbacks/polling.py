"""Asking the server again and again, but never while a question is still open.

Dash drops an answer that the next question overtakes, so on a busy server a plain interval would
never get one.
"""

from dash import ClientsideFunction, Dash, Input, State

from layouts.frame import Poll


def keep_asking(app: Dash, poll: Poll) -> None:
    """The callback that takes `poll.asked` must write it to `poll.answered`."""
    app.clientside_callback(
        ClientsideFunction("shell", "ask"),
        Input(poll.clock, "n_intervals"),
        State(poll.asked, "id"),
        State(poll.asked, "data"),
        State(poll.answered, "data"),
        prevent_initial_call=True,
    )
