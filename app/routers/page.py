"""The desk page: plain files from the package, and Plotly's script from its wheel."""

import mimetypes
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Response
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles

_FOLDER = Path(__file__).parents[1] / "web"
_ASK_AGAIN = {"Cache-Control": "no-cache"}  # so that an upgrade never mixes old modules with new


class _Files(StaticFiles):
    def file_response(self, *args: Any, **kwargs: Any) -> Response:
        response = super().file_response(*args, **kwargs)
        response.headers.update(_ASK_AGAIN)
        return response


def install(app: FastAPI) -> None:
    mimetypes.add_type("text/javascript", ".js")  # Windows may say text/plain, which browsers will not run
    plotly = str(distribution("plotly").locate_file("plotly/package_data/plotly.min.js"))

    @app.get("/", include_in_schema=False)
    async def page() -> Response:
        return FileResponse(_FOLDER / "index.html", headers=_ASK_AGAIN)

    @app.get("/plotly.min.js", include_in_schema=False)
    async def plotly_script() -> Response:
        return FileResponse(plotly, headers={"Cache-Control": "max-age=86400"})

    app.mount("/web", _Files(directory=_FOLDER))
