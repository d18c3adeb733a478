FROM python:3.13-slim AS build
WORKDIR /app
RUN python -m venv .tools && .tools/bin/pip install --no-cache-dir uv==0.13.15
# The dependencies come first, so that their layer outlives a change to the code.
COPY pyproject.toml uv.lock ./
RUN .tools/bin/uv sync --frozen --no-dev --no-install-project --link-mode copy
COPY README.md LICENSE ./
COPY schemas schemas
COPY solvers solvers
COPY service service
COPY examples/requests examples/requests
# uv leaves a lock file that any user could write to.
RUN .tools/bin/uv sync --frozen --no-dev --no-editable --link-mode copy && rm -f .venv/.lock

FROM python:3.13-slim
COPY --from=build /app/.venv /app/.venv
# Only /tmp is ever written to, so the root file system can be read-only.
ENV PATH=/app/.venv/bin:$PATH PYTHONDONTWRITEBYTECODE=1 OPENBLAS_NUM_THREADS=1
USER 10001:10001
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=3s --start-period=20s \
    CMD ["python", "-c", "import urllib.request as u; u.build_opener(u.ProxyHandler({})).open('http://127.0.0.1:8000/healthz', timeout=2)"]
ENTRYPOINT ["nullsteer"]
CMD ["serve", "--host", "0.0.0.0", "--port", "8000"]
