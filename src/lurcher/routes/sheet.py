"""Drawn routes as one page to print: the map, and where each unit must be when."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from lurcher import wording
from lurcher.games.pursuit.game import PursuitGame
from lurcher.maps.source.text import warn
from lurcher.ragged import Floats
from lurcher.report import labels
from lurcher.report.layout import Layout
from lurcher.report.markup import Html, filled, safe, tag
from lurcher.strategies.chances import in_plain_words, telling_chances
from lurcher.strategies.moves import pursuit_only
from lurcher.strategies.runs.result import Result

_COLOURS = ("#0067a5", "#d55e00", "#00795a", "#8f1148", "#b58900", "#56a0d3", "#6a3d9a", "#333333")
_DASHES = ("none", "7 3", "2 3", "9 3 2 3")  # for a printer without colour
_WIDTH, _MARGIN = 520.0, 26.0  # points; this fits both A4 and Letter
_ROOM, _LEAST_MAP, _MOST_MAP = 610.0, 170.0, 360.0  # the height for the map and the lists, and for the map alone
_FONTS = (10.0, 9.0, 8.0, 7.0, 6.0, 5.0)


def sheet(result: Result, stops: list[tuple[int, ...]], notes: list[str]) -> str:
    game = pursuit_only(result.game, "a route")
    layout, lists = Layout(game.site, game.graph), [list(_entries(game, own)) for own in stops]
    font = next((font for font in _FONTS if _height(lists, font) <= _ROOM - (_MOST_MAP if font > 7 else _LEAST_MAP)), 0)
    if not font:
        warn("the routes are too long for one page, so the sheet has more. Choose fewer --rounds for one.")
    height = float(np.clip(_ROOM - _height(lists, font := font or _FONTS[-1]), _LEAST_MAP, _MOST_MAP))
    items = (
        tag("section", tag("h2", Html(_key(unit)), f" Unit {unit + 1}"), tag("ol", *itertools.starmap(_item, entries)))
        for unit, entries in enumerate(lists)
    )
    clock = "minutes:seconds from the start" if game.round_seconds else "rounds from the start, and all move together"
    is_cut = any(flag for _, flag in game.graph.nodes(data="between"))
    cut = " A place such as A-B:2 is the second step from A towards B." * is_cut
    return filled(
        "sheet.html",
        title=f"Search of {game.graph.name or 'the site'}: {wording.rounds(game, len(stops[0]) - 1)}",
        promise=in_plain_words(result, telling_chances(result, 1.0)),
        notes=Html(
            "".join(tag("li", note) for note in [*notes, f"Be at each place at its time. Times are {clock}.{cut}"])
        ),
        map=_map(game, layout, stops, height),
        units=Html("".join(items)),
        font=font,
    )


def _entries(game: PursuitGame, stops: Sequence[int]) -> Iterator[tuple[str, str]]:
    """(when, where). A wait is one entry, and a point within a corridor has one only where the unit stops or turns."""
    visits = [
        (vertex, [played for played, _ in group])
        for vertex, group in itertools.groupby(enumerate(stops), lambda stop: stop[1])
    ]
    for number, (vertex, (first, *rest)) in enumerate(visits):
        is_passed = not rest and 0 < number < len(visits) - 1 and visits[number - 1][0] != visits[number + 1][0]
        name = game.vertices[vertex]
        # Of parallel corridors, all but the first are numbered, and the sheet must say which is meant.
        if not (is_passed and game.graph.nodes[name].get("between") and not str(name).endswith("):1")):
            yield "–".join(_clock(game, played) for played in [first, *rest[-1:]]), wording.shown(game.graph, [name])[0]


def _clock(game: PursuitGame, played: int) -> str:
    if not game.round_seconds:
        return str(played)
    digits = int(game.round_seconds < 2) + int(game.round_seconds < 0.2)
    minutes, seconds = divmod(round(played * game.round_seconds, digits), 60)
    return f"{minutes:.0f}:{seconds:0{2 + digits + bool(digits)}.{digits}f}"


def _item(when: str, where: str) -> str:
    return tag("li", tag("b", when), " ", where)


def _height(lists: list[list[tuple[str, str]]], font: float) -> float:
    """An estimate, on the safe side."""
    widths = [[font * (0.62 * len(when + where) + 1.6) for when, where in entries] for entries in lists]
    return sum(
        1.35 * font * math.ceil(sum(own) / max(_WIDTH - 60 - max(own) / 2, 100)) + 0.5 * font + 5 for own in widths
    )


def _stroke(unit: int) -> str:
    return f'stroke="{_COLOURS[unit % len(_COLOURS)]}" stroke-dasharray="{_DASHES[unit % len(_DASHES)]}"'


def _key(unit: int) -> str:
    return (
        f'<svg viewBox="0 0 22 6" width="22pt" height="6pt"><path d="M0 3H22" stroke-width="2" {_stroke(unit)}/></svg>'
    )


def _map(game: PursuitGame, layout: Layout, stops: list[tuple[int, ...]], most_height: float) -> Html:
    across, up = layout.fitted(layout.box[1]).clip(1e-6)
    scale = min((_WIDTH - 2 * _MARGIN) / across, (most_height - 2 * _MARGIN) / up)
    height, left = up * scale + 2 * _MARGIN, (_WIDTH - across * scale) / 2

    def on_paper(points: Floats) -> Floats:
        return layout.fitted(points) * [scale, -scale] + [left, height - _MARGIN]

    def path(edges: Sequence[tuple[int, int]], shift: float = 0.0) -> str:
        lines = ((on_paper(layout.line(*edge)) + shift).tolist() for edge in edges)
        return "".join("M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in line) for line in lines)

    parts, points = [], on_paper(layout.points)
    if floor := layout.floor_shape():
        matrix = str(floor["matrix"]).strip("[]")
        parts.append(
            f'<g transform="translate({left} {height - _MARGIN}) scale({scale} {-scale}) matrix({matrix})" '
            f'shape-rendering="crispEdges"><rect width="{floor["width"]}" height="{floor["height"]}" fill="#c3c9d1"/>'
            f'<path d="{floor["path"]}" fill="#fff"/></g>'
        )
    parts.append(f'<path d="{path(game.site.edges)}" fill="none" stroke="#ccd2d9" stroke-width="0.8"/>')
    for unit, own in enumerate(stops):
        legs = sorted({(min(leg), max(leg)) for leg in itertools.pairwise(own) if leg[0] != leg[1]})
        shift = (unit - (len(stops) - 1) / 2) * min(1.8, 7 / len(stops))
        parts.append(f'<path d="{path(legs, shift)}" fill="none" stroke-width="1.4" {_stroke(unit)}/>')
    minor = [number for number, (_, flag) in enumerate(game.graph.nodes(data="between")) if flag]
    named = [
        vertex
        for vertex in dict.fromkeys([*game.team, *itertools.chain(*stops), *range(len(points))])
        if vertex not in minor
    ]
    dots = "".join(f"M{x:.1f} {y:.1f}h0" for x, y in points[named].tolist())
    parts.append(
        f'<path d="{dots}" stroke="#566170" stroke-width="{4 if len(named) < 200 else 2}" stroke-linecap="round"/>'
    )
    for vertices, style in ((game.board.exits, 'fill="none" stroke="#00795a"'), (set(game.team), 'fill="#1c2430"')):
        parts += [
            f'<rect x="{x - 4:.1f}" y="{y - 4:.1f}" width="8" height="8" {style}/>' for x, y in points[sorted(vertices)]
        ]
    texts, font = list(map(labels.shortened, wording.shown(game.graph, game.vertices))), 7.5 if len(named) < 80 else 5
    for vertex, (x, y) in labels.placed(points, texts, named[:400], 4.5 if font > 5 else 2, font, minor).items():
        parts.append(f'<text x="{x:.1f}" y="{y:.1f}" font-size="{font}">{safe(texts[vertex])}</text>')
    key = "■ start" + "   □ exit" * bool(game.exits)
    parts.append(f'<text x="{_WIDTH - 40}" y="{height - 6}" font-size="7">{key}</text>')
    if layout.has_scale:
        length, words = layout.ruler[0] / layout.size * scale, layout.ruler[1]
        parts.append(f'<path d="M4 {height - 8}v4h{length:.1f}v-4" fill="none" stroke="#1c2430"/>')
        parts.append(f'<text x="{length + 22:.1f}" y="{height - 6}" font-size="7">{words}</text>')
    return Html(
        f'<svg id="map" viewBox="0 0 {_WIDTH} {height:.1f}" role="img" aria-label="The routes">{"".join(parts)}</svg>'
    )
