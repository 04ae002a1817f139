# From the root of the repository: docker build --file deploy/Dockerfile --tag nearmatch .
FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY broker broker
COPY clients/python clients/python
RUN python -m venv /opt/nearmatch \
    && /opt/nearmatch/bin/python -m pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
COPY --from=build /opt/nearmatch /opt/nearmatch
RUN useradd --uid 10001 --no-log-init --create-home nearmatch
USER 10001:10001
ENV PATH="/opt/nearmatch/bin:$PATH" NEARMATCH_HOST=0.0.0.0
EXPOSE 8765
HEALTHCHECK --interval=10s --timeout=6s --start-period=20s \
    CMD ["python", "-m", "nearmatch.server.health", "/readyz"]
ENTRYPOINT ["nearmatch"]
CMD ["serve"]
