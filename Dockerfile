ARG BASE=python:3.11-slim

# libsass, which Shiny needs, has no wheel for Linux on Arm, so this stage has a compiler.
FROM ${BASE} AS libraries
RUN apt-get update && apt-get install -y --no-install-recommends g++
# Debian's own Python keeps its headers in a package; the python images come with theirs.
RUN python3 -c "import os, sys, sysconfig; sys.exit(not os.path.exists(sysconfig.get_path('include') + '/Python.h'))" \
    || apt-get install -y --no-install-recommends python3-dev
COPY requirements.txt .
# Names packages to compile even where they have a wheel.
ARG FROM_SOURCE=:none:
RUN python3 -m venv /opt/venv \
    && /opt/venv/bin/pip install --no-cache-dir --no-binary "${FROM_SOURCE}" -r requirements.txt

FROM ${BASE}

# Fonts for the figures: Arial's metrics, and Chinese, Japanese and Korean labels.
# Of Tesseract only the language file is needed, since tesserocr's wheel holds the library.
RUN apt-get update \
    && apt-get install -y --no-install-recommends fonts-liberation fonts-wqy-microhei tesseract-ocr-eng \
    && rm -rf /var/lib/apt/lists/*

COPY --from=libraries /opt/venv /opt/venv
WORKDIR /app
COPY app.py ./
COPY nph2ph_core nph2ph_core
COPY nph2ph nph2ph
COPY www www
RUN /opt/venv/bin/python -m compileall -q . \
    && chmod -R a+rX . \
    && useradd --uid 10001 --no-create-home nph2ph

# Nothing is written outside /tmp, so the root may be read-only.
ENV PATH=/opt/venv/bin:$PATH \
    HOME=/tmp \
    MPLCONFIGDIR=/tmp/matplotlib \
    PYTHONUNBUFFERED=1 \
    PORT=8000
USER 10001
EXPOSE 8000

HEALTHCHECK --interval=30s --timeout=5s --start-period=40s \
    CMD ["python", "-c", "import http.client, os; c = http.client.HTTPConnection('127.0.0.1', int(os.environ['PORT']), timeout=4); c.request('GET', '/'); assert c.getresponse().status == 200"]

# exec, so that SIGTERM reaches the server.
CMD ["sh", "-c", "exec python -m nph2ph serve --host 0.0.0.0 --port \"$PORT\""]
