"""Plots and reports."""

from fastapi import APIRouter

router = APIRouter(prefix="/v1", tags=["figures"])
