"""Messages in a page name controls."""

import ast
import re
from pathlib import Path

import pytest

import mixfad
from layouts.wording import LABELS, in_page_words
from mixfad.model.recipe import Recipe


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        (
            "Model it (--range 'f (Jy)=1:' --selection model).",
            "Model it (“From and To”, in the table of columns; “The ranges hide objects”, under "
            "“Limits, selection and weights”).",
        ),
        (
            "Choose the decimal mark (--decimal , or --decimal .).",
            "Choose the decimal mark (under “Change how the file is read”).",
        ),
        (
            "--family t with --errors model is not supported.",
            "“Heavy-tailed groups” with “Model measurement errors” is not supported.",
        ),
        ("The setting floor cannot be “2”.", "“Floor” cannot be “2”."),
        ("There is no column called “--seed” or a--seed.", None),
    ],
)
def test_a_flag_becomes_its_control(message, shown):
    assert in_page_words(message) == (shown or message)


def test_every_setting_has_a_controls_name():
    assert set(Recipe.model_fields) - set(LABELS) <= {"reader", "rules"}


def test_every_flag_in_a_message_about_the_data_has_a_control():
    root = Path(mixfad.__file__).parent
    packages = "model", "reading", "columns", "preparing"
    flags = {
        flag
        for path in (path for name in packages for path in (root / name).rglob("*.py"))
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
        for flag in re.findall(r"(?<![\w-])--[a-z][\w-]+", node.value)
    }
    assert "--missing" in flags
    assert not [flag for flag in flags if "--" in in_page_words(f"Do it ({flag} x).")]
