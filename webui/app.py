"""Putting the application together, and turning errors into answers."""

import secrets

from flask import Blueprint, Flask, Response, jsonify, make_response, render_template, request
from werkzeug.exceptions import HTTPException, InternalServerError, RequestEntityTooLarge
from werkzeug.routing import IntegerConverter
from xstatic.pkg import leaflet

from tearsheet import Archive, ArchiveError, NotInArchive, TearsheetError
from tearsheet.frontend import message_of
from tearsheet.webui import bodies, display, guard, responses
from tearsheet.webui.settings import Settings
from tearsheet.webui.site import Site, site
from tearsheet.webui.views import (
    api,
    audit,
    blocks,
    browse,
    campaigns,
    campaigns_api,
    citing,
    deliveries,
    figures,
    iiif_image,
    iiif_presentation,
    organise,
    place,
    recurring,
    review,
    scans,
    search,
    viewer,
    words,
)

VIEWS = (
    search, viewer, citing, audit, browse, organise, figures, blocks, recurring, words, place, scans, deliveries,
    api, iiif_image, iiif_presentation, campaigns, review, campaigns_api,
)  # fmt: skip
MAX_FILES = 2000  # in one upload
HEADINGS = {401: "Password needed", 403: "Not allowed", 404: "Not here", 413: "Too large", 500: "Something went wrong"}


class _Id(IntegerConverter):
    regex = "[0-9]{1,15}"  # longer ones would overflow SQLite's integers


def create_app(archive: Archive, settings: Settings) -> Flask:
    """Build the Flask application. Its jobs and scratch files last until `app.extensions["tearsheet"].close()`."""
    app = Flask(__name__)  # the templates and static files lie beside this module, wherever it is installed
    app.request_class = bodies.SpooledRequest
    app.config.update(MAX_CONTENT_LENGTH=settings.max_upload_bytes, MAX_FORM_PARTS=MAX_FILES)
    # The one cookie carries a notice, such as what was removed, to the next page.
    app.config.update(SECRET_KEY=secrets.token_bytes(), SESSION_COOKIE_NAME="notice", SESSION_COOKIE_SAMESITE="Strict")
    app.extensions["tearsheet"] = Site(archive, settings)
    app.url_map.converters["int"] = _Id
    app.before_request(guard.admit)
    app.after_request(guard.add_headers)
    app.register_error_handler(TearsheetError, _refused)
    app.register_error_handler(HTTPException, _failed)
    display.install(app)
    app.register_blueprint(Blueprint("leaflet", __name__, static_folder=leaflet.BASE_DIR, static_url_path="/leaflet"))
    for view in VIEWS:
        app.register_blueprint(view.blueprint)
    return app


def _refused(error: TearsheetError) -> Response:
    status = 404 if isinstance(error, NotInArchive) else 409 if isinstance(error, ArchiveError) else 400
    return _message(message_of(error), status)


def _failed(error: HTTPException) -> Response:
    message = error.description or error.name
    if isinstance(error, RequestEntityTooLarge):
        message = (
            f"An upload may have {site().settings.max_upload_megabytes:g} MB in {MAX_FILES:,} files, and this has "
            "more. Send less at a time, or start the server with --max-upload-megabytes."
        )
    elif isinstance(error, InternalServerError):
        message = "The server could not answer this. Its log says why."
    response = _message(message, error.code or 500)
    response.headers.extend(header for header in error.get_headers() if header[0] != "Content-Type")
    return response


def _message(message: str, status: int) -> Response:
    if request.path.startswith(("/api/", "/iiif/")):
        return make_response(jsonify(error=site().strip_server_paths(message)), status)
    if responses.wants_json():  # a page's script, which shows it to a person
        return make_response(jsonify(error=display.for_page(message)), status)
    heading = HEADINGS.get(status, "That did not work")
    return make_response(render_template("error.html", heading=heading, message=display.for_page(message)), status)
