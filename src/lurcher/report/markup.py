"""Small pieces of HTML. Every function here escapes the text that it is given."""

from collections.abc import Iterable, Sequence
from html import escape
from importlib.resources import files
from string import Template


class Html(str):
    """Text that is already markup."""


def safe(text: object) -> Html:
    return text if isinstance(text, Html) else Html(escape(str(text)))


def asset(name: str) -> str:
    return (files("lurcher.report") / "page" / name).read_text(encoding="utf-8")


def filled(template: str, **fields: object) -> Html:
    return Html(Template(asset(template)).substitute({name: safe(value) for name, value in fields.items()}))


def tag(name: str, *children: object) -> Html:
    return Html(f"<{name}>{''.join(map(safe, children))}</{name}>")


def definitions(facts: Iterable[tuple[str, str]]) -> Html:
    return tag("dl", *(tag("div", tag("dt", term), tag("dd", text)) for term, text in facts))


def table(heads: Sequence[str], rows: Iterable[Sequence[object]]) -> Html:
    body = (tag("tr", *(tag("td", cell) for cell in row)) for row in rows)
    return tag("table", tag("thead", tag("tr", *(tag("th", head) for head in heads))), tag("tbody", *body))


def bars(rows: Iterable[tuple[str, float, str]], full: float) -> Html:
    """A list of (label, value, the value in words), with a bar that is full at `full`."""

    def bar(value: float) -> Html:
        width = 100 * min(max(value / full, 0.0), 1.0) if full > 0 else 0.0
        return Html(f'<svg aria-hidden="true"><rect width="{width:.1f}%" height="100%" rx="3"/></svg>')

    items = (tag("li", tag("span", label), bar(value), tag("b", words)) for label, value, words in rows)
    return Html(f'<ol class="bars">{"".join(items)}</ol>')
