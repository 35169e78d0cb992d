"""The two pages that stand outside the dashboard, and so can load none of its files."""

from markupsafe import Markup

_PAGE = Markup("""<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>MixFAD</title>
<style>
  :root {{ color-scheme: light dark; }}
  body {{ display: grid; place-items: center; min-height: 90vh; margin: 0;
    background: light-dark(#f4f5f8, #111318); color: light-dark(#1c2230, #e3e6ec);
    font: 14px/1.5 Inter, system-ui, sans-serif; }}
  main {{ width: min(26rem, 80vw); padding: 24px 28px; border-radius: 10px; overflow-wrap: anywhere;
    border: 1px solid light-dark(#e0e3ea, #2d323d); background: light-dark(#fff, #1a1d24); }}
  h1 {{ margin: 0; font-size: 20px; }}
  form {{ display: flex; gap: 8px; }}
  input, button {{ padding: 8px 12px; border: 1px solid #8886; border-radius: 8px; font: inherit; }}
  input {{ flex: 1; min-width: 0; background: none; }}
  button {{ background: #3a54b8; color: #fff; font-weight: 600; cursor: pointer; }}
  [role=alert] {{ margin-bottom: 0; color: light-dark(#b42a2a, #f58c8c); }}
</style>
<main><h1>{title}</h1>{body}</main>
</html>
""")

_LOGIN = Markup("""
<p>This server needs its token. Whoever runs it has the token, and it is printed in the server's
log at every start.</p>
<form method="post">
  <input name="token" type="password" aria-label="Token" placeholder="Token" required autofocus>
  <button>Enter</button>
</form>
""")


def login_page(wrong: bool) -> str:
    complaint = Markup('<p role="alert">That is not the token.</p>') if wrong else ""
    return _PAGE.format(title="MixFAD", body=_LOGIN + complaint)


def message_page(title: str, message: str) -> str:
    return _PAGE.format(title=title, body=Markup("<p>{}</p>").format(message))
