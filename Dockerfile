# syntax=docker/dockerfile:1
FROM python:3.11-slim AS build
RUN python -m venv /opt/portal
WORKDIR /source
COPY requirements.txt ./
RUN /opt/portal/bin/pip install --no-cache-dir --requirement requirements.txt
COPY . ./
RUN /opt/portal/bin/pip install --no-cache-dir --no-deps .

FROM python:3.11-slim
# A fixed number, to which the host gives the folders that it shares.
RUN useradd --system --uid 999 --create-home portal && install --directory --owner portal /data
COPY --from=build /opt/portal /opt/portal
ENV PATH=/opt/portal/bin:$PATH CEGH_DATA_DIR=/data PYTHONUNBUFFERED=1
USER portal
WORKDIR /data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=30s --timeout=10s --start-period=120s \
    CMD python -c "import httpx; httpx.get('http://127.0.0.1:8000/healthz', trust_env=False).raise_for_status()"
ENTRYPOINT ["cegh-portal"]
CMD ["serve", "--host", "0.0.0.0"]
