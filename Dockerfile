ARG BASE=python:3.11-slim
FROM ${BASE}

# Fonts for the figures: Arial's metrics, and Chinese, Japanese and Korean labels.
RUN apt-get update \
    && apt-get install -y --no-install-recommends fonts-liberation fonts-wqy-microhei \
    && rm -rf /var/lib/apt/lists/*

WORKDIR /app
COPY requirements.txt .
RUN python3 -m venv /opt/venv && /opt/venv/bin/pip install --no-cache-dir -r requirements.txt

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
