FROM python:3.11-slim-bookworm AS build

ENV PATH=/opt/mixfad/bin:$PATH PIP_NO_CACHE_DIR=1

COPY deploy/requirements.lock deploy/trim.sh /src/
RUN python3 -m venv /opt/mixfad \
    && pip install --no-deps --no-compile --requirement /src/requirements.lock \
    && sh /src/trim.sh && python -m compileall -q -j 0 /opt/mixfad/lib

COPY pyproject.toml README.md LICENSE app.py /src/
COPY mixfad /src/mixfad
COPY layouts /src/layouts
COPY callbacks /src/callbacks
COPY assets /src/assets
RUN pip install --no-deps --no-build-isolation /src && pip check \
    && pip uninstall --yes hatchling pip \
    && head -c 32 /dev/urandom > /opt/mixfad/engine.key


FROM python:3.11-slim-bookworm

RUN useradd --uid 1000 --create-home mixfad && install -d -o mixfad -g mixfad -m 700 /workspace
COPY --from=build /opt/mixfad /opt/mixfad

# The engine is compiled in the container, for the processor that runs it, and kept in the volume.
# It is loaded from there only if it was sealed with this image's key.
ENV PATH=/opt/mixfad/bin:$PATH PYTHONUNBUFFERED=1 \
    MIXFAD_HOST=0.0.0.0 MIXFAD_PORT=8050 MIXFAD_WORKSPACE=/workspace \
    MIXFAD_ENGINE_CACHE=/workspace/engine MIXFAD_ENGINE_KEY=/opt/mixfad/engine.key
USER 1000:1000
VOLUME /workspace
EXPOSE 8050
HEALTHCHECK --start-period=60s CMD ["mixfad", "health"]
CMD ["mixfad", "serve"]
