"""Every route that serves a browser."""

from fastapi import APIRouter

from app.web import dashboard, demo, scripts

router = APIRouter(include_in_schema=False)
router.include_router(dashboard.router)
router.include_router(demo.router)
router.include_router(scripts.router)
