FROM python:3.13-slim AS build
RUN pip install --no-cache-dir uv
WORKDIR /source
ENV UV_PROJECT_ENVIRONMENT=/opt/blockpls
COPY pyproject.toml uv.lock ./
RUN uv sync --frozen --no-dev --extra formats --no-install-project
COPY README.md LICENSE blockpls.py ./
COPY algorithms algorithms
COPY service service
COPY worker worker
COPY migrations migrations
RUN uv sync --frozen --no-dev --extra formats --no-editable

FROM python:3.13-slim
RUN useradd --create-home --uid 10001 blockpls
COPY --from=build /opt/blockpls /opt/blockpls
ENV PATH=/opt/blockpls/bin:$PATH
USER blockpls
WORKDIR /home/blockpls
EXPOSE 8000
CMD ["blockpls", "--help"]
