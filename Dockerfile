FROM python:3.11-slim

ENV PATH=/app/.venv/bin:$PATH \
    PORT=8050 \
    MORTALITY_LAB_HOME=/data \
    PYTHONUNBUFFERED=1 \
    MALLOC_ARENA_MAX=2

RUN useradd --create-home --uid 1000 lab && install -d -o lab -g lab /app /data
USER lab
WORKDIR /app

# Dependencies have a layer of their own, so that a change of source rebuilds in seconds.
COPY --chown=lab requirements.txt constraints.txt ./
RUN python -m venv .venv \
    && .venv/bin/pip install --no-cache-dir -c constraints.txt -r requirements.txt 'celery[redis]' hatchling hatch-requirements-txt editables

COPY --chown=lab pyproject.toml README.md app.py ./
COPY --chown=lab assets assets
COPY --chown=lab components components
COPY --chown=lab data data
COPY --chown=lab docs docs
COPY --chown=lab mortality_core mortality_core
COPY --chown=lab pages pages
COPY --chown=lab services services
RUN .venv/bin/pip install --no-cache-dir --no-deps --no-build-isolation --editable .

VOLUME /data
EXPOSE 8050
HEALTHCHECK --interval=30s --timeout=10s --start-period=30s \
    CMD ["python", "-c", "import http.client, os; c = http.client.HTTPConnection('127.0.0.1', int(os.environ['PORT'] or 8050)); c.request('GET', '/healthz'); assert c.getresponse().status == 200"]
CMD ["sh", "-c", "PORT=${PORT:-8050} exec python -m services.launch"]
