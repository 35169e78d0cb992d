FROM python:3.11-slim-bookworm

ENV PATH=/opt/mixfad/bin:$PATH PIP_NO_CACHE_DIR=1 PYTHONUNBUFFERED=1

COPY deploy/requirements.lock /src/
RUN python3 -m venv /opt/mixfad && pip install --no-deps --requirement /src/requirements.lock

COPY pyproject.toml README.md LICENSE app.py /src/
COPY mixfad /src/mixfad
COPY layouts /src/layouts
COPY callbacks /src/callbacks
COPY assets /src/assets
RUN pip install --no-deps --no-build-isolation /src && pip check && rm -r /src \
    && useradd --uid 1000 --create-home mixfad \
    && install -d -o mixfad -g mixfad -m 700 /workspace /var/cache/mixfad

# The kernels are compiled in the container, for the processor that runs them. Their cache is made
# of pickles, so it stays out of the workspace.
ENV MIXFAD_HOST=0.0.0.0 MIXFAD_PORT=8050 MIXFAD_WORKSPACE=/workspace NUMBA_CACHE_DIR=/var/cache/mixfad
USER 1000:1000
VOLUME /workspace
EXPOSE 8050
HEALTHCHECK --start-period=60s CMD python -c "import http.client as h, os; c = h.HTTPConnection('127.0.0.1', int(os.environ['MIXFAD_PORT'])); c.request('GET', '/healthz'); exit(c.getresponse().status != 200)"
CMD ["mixfad", "serve"]
