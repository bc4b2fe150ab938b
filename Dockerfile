FROM python:3.11-slim AS build
WORKDIR /src
COPY pyproject.toml constraints.txt README.md ./
COPY app app
COPY migrations migrations
COPY integrations/woocommerce/shelfrank integrations/woocommerce/shelfrank
RUN python -m venv /opt/shelfrank \
    && /opt/shelfrank/bin/pip install --no-cache-dir -c constraints.txt .

FROM python:3.11-slim
COPY --from=build /opt/shelfrank /opt/shelfrank
ENV PATH=/opt/shelfrank/bin:$PATH \
    NUMBA_CACHE_DIR=/var/cache/shelfrank
RUN useradd --uid 10001 --no-create-home shelfrank \
    && install -d -o shelfrank /data /var/cache/shelfrank
USER 10001
WORKDIR /data
# Saves compiling at every start, on processors like the builder's.
RUN python -c "from app.main import warm_up; warm_up()"
VOLUME /data
EXPOSE 8000
# An upgrade may migrate for long, and Compose starts no backups beside a service that is unhealthy.
HEALTHCHECK --interval=10s --timeout=5s --start-period=30m \
    CMD ["python", "-c", "import os, urllib.request as r; r.urlopen('http://127.0.0.1:%s/readyz' % (os.getenv('PORT') or 8000))"]
ENTRYPOINT ["shelfrank"]
CMD ["serve", "--host", "0.0.0.0"]
