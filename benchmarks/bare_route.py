"""The least that FastAPI can do with a prediction's body: python -m benchmarks.bare_route PORT."""

import sys

import uvicorn
from fastapi import FastAPI
from pydantic import BaseModel


class Table(BaseModel):
    index: list[str]
    columns: list[str]
    data: list[list[float]]


class Body(BaseModel):
    blocks: dict[str, Table]


app = FastAPI()


@app.post("/")
def parse(body: Body) -> dict[str, int]:
    return {"blocks": len(body.blocks)}


if __name__ == "__main__":
    uvicorn.run(app, host="127.0.0.1", port=int(sys.argv[1]), log_level="error")
