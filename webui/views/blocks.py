"""One block through time, two of its prints laid over each other, and a scholar's corrections."""

import shutil

from flask import Blueprint, Response, render_template, request, url_for

from tearsheet import Box, Figure, Page, TearsheetError
from tearsheet.webui import form_files, forms, guard, responses
from tearsheet.webui.display import picture_url
from tearsheet.webui.site import site
from tearsheet.webui.views.figures import keep_linking, with_group

blueprint = Blueprint("blocks", __name__)

PRINTS_SHOWN = 96  # enough that any two of most blocks can be ticked on one page
DRAWN_SIDE = 2000  # px: of the page on which a box is drawn
MAX_UNMATCHED = 100  # rows of a catalogue that are listed


@blueprint.before_request
def _changes_need_a_writable_archive() -> None:
    if request.method == "POST" or request.endpoint in ("blocks.redrawing", "blocks.adding"):
        guard.need_writable()


@blueprint.get("/blocks/<block_id>")
def block(block_id: str) -> str:
    linking = keep_linking()
    group = site().archive.block(block_id, update=False)
    prints = forms.paged(group.figures, PRINTS_SHOWN)
    return render_template(
        "block.html", linking=linking, group=group, prints=prints, related=group.related[:PRINTS_SHOWN]
    )


@blueprint.post("/blocks/<block_id>")
def name(block_id: str) -> Response:
    return _to_block(
        site().archive.name_block(block_id, name=forms.text("name") or "", note=forms.text("note") or "").block_id
    )


@blueprint.post("/blocks/<block_id>/join")
def join(block_id: str) -> Response:
    if not (other := forms.text("other")):
        raise TearsheetError("Give the id of the other block, which stands under the heading of its page.")
    firsts = [site().archive.block(one, update=False).figures[0].figure_id for one in (block_id, other)]
    return _to_block(site().archive.join_figures(firsts).block_id)


@blueprint.post("/figures/part")
def part() -> Response:
    return _to_block(site().archive.part_figures(_ticked()).block_id)


@blueprint.get("/figures/overlay")
def overlay() -> str:
    earlier, later = _two()
    laid = site().archive.overlay(earlier.figure_id, later.figure_id)
    return render_template("overlay.html", earlier=earlier, later=later, overlay=laid)


@blueprint.get("/figures/overlay/<any(earlier, later, marked):picture>.jpg")
def overlay_picture(picture: str) -> Response:
    figures = _two()
    key = "overlay", picture, *((one.page_id, one.figure_id, one.box) for one in figures)
    return responses.jpeg(key, lambda: getattr(site().archive.overlay(*(one.figure_id for one in figures)), picture))


@blueprint.get("/figures/<int:figure_id>/box")
def redrawing(figure_id: int) -> str:
    figure, _ = with_group(figure_id)
    return _drawing(figure, figure.box, url_for("figures.figure", figure_id=figure_id))


@blueprint.post("/figures/<int:figure_id>/box")
def redraw(figure_id: int) -> Response:
    site().archive.redraw_figure(figure_id, _drawn())
    return responses.redirect(url_for("figures.figure", figure_id=figure_id))


@blueprint.post("/figures/<int:figure_id>/reject")
def reject(figure_id: int) -> str:
    figure, _ = with_group(figure_id)
    site().archive.reject_figure(figure_id)
    return render_template("figure_rejected.html", figure=figure)


@blueprint.get("/pages/<int:page_id>/figures")
def adding(page_id: int) -> str:
    return _drawing(site().archive.page(page_id), None, url_for("viewer.page", page_id=page_id))


@blueprint.post("/pages/<int:page_id>/figures")
def add(page_id: int) -> Response:
    return responses.redirect(url_for("figures.figure", figure_id=site().archive.add_figure(page_id, _drawn())))


@blueprint.post("/catalogue")
def catalogue() -> str:
    folder = site().new_folder()
    try:
        (table,) = form_files.save([form_files.one_sent("table", "the catalogue")], folder)
        report = site().archive.import_catalogue(table)
    finally:
        shutil.rmtree(folder, ignore_errors=True)
    return render_template("catalogued.html", report=report, most=MAX_UNMATCHED)


def _drawing(page: Page, box: Box | None, back: str) -> str:
    scene = {"size": page.size, "picture": picture_url(page, None, DRAWN_SIDE), "selection": box}
    return render_template("figure_box.html", page=page, scene=scene, back=back)


def _drawn() -> Box:
    if box := forms.box("region"):
        return box
    raise TearsheetError("Draw a box around the figure first.")


def _ticked() -> list[int]:
    typed = request.values.getlist("figure")
    if not all(one.isascii() and one.isdecimal() and len(one) < 16 for one in typed):
        raise TearsheetError("'figure' must be the number of a figure.")
    return [int(one) for one in typed]


def _two() -> list[Figure]:
    if len(ticked := _ticked()) != 2:
        raise TearsheetError("Tick two prints to lay them over each other.")
    return [with_group(figure)[0] for figure in ticked]


def _to_block(block_id: str) -> Response:
    return responses.redirect(url_for(".block", block_id=block_id))
