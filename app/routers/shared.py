"""What every router is built from."""

from typing import Annotated

from fastapi import APIRouter, Depends, Request

from app.desk import Desk
from app.wire import JsonRoute


async def _desk(request: Request) -> Desk:
    desk: Desk = request.app.state.desk
    return desk


TheDesk = Annotated[Desk, Depends(_desk)]


def new_router(tag: str) -> APIRouter:
    return APIRouter(tags=[tag], route_class=JsonRoute, generate_unique_id_function=lambda route: route.name)
