# From the repository's root: docker build --file deploy/Dockerfile --tag pixl:local .
FROM python:3.11.14-slim-bookworm AS base

FROM base AS build
RUN apt-get update && apt-get install --yes --no-install-recommends gcc libc6-dev
WORKDIR /src
COPY deploy/requirements.txt deploy/build-requirements.txt deploy/
RUN python -m venv /opt/pixl \
    && /opt/pixl/bin/pip install --require-hashes --only-binary :all: -r deploy/requirements.txt \
    && pip install --require-hashes --only-binary :all: -r deploy/requirements.txt -r deploy/build-requirements.txt
COPY . .
RUN pip wheel --no-build-isolation --no-deps --wheel-dir dist . \
    && /opt/pixl/bin/pip install --no-index dist/pixl-*.whl \
    && /opt/pixl/bin/pixl --version | grep -x 'Build: compiled'

FROM base
RUN groupadd --gid 10001 pixl \
    && useradd --uid 10001 --gid pixl --no-create-home --shell /usr/sbin/nologin pixl \
    && install -d -o pixl -g pixl -m 0700 /var/lib/pixl
COPY --from=build /opt/pixl /opt/pixl
ENV PATH=/opt/pixl/bin:$PATH
USER 10001:10001
VOLUME /var/lib/pixl
EXPOSE 9001 9002 9003 9004 9080
# The console listens only once the journal has been replayed.
HEALTHCHECK --interval=15s --timeout=5s --start-period=2m \
    CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 9080); c.request('GET', '/healthz'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["pixl"]
CMD ["serve", "--config", "/etc/pixl/pixl.toml"]
