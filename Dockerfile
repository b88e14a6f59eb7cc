FROM python:3.11-slim

COPY pyproject.toml constraints.txt README.md LICENSE /src/
COPY instances /src/instances
COPY storage /src/storage
COPY worker /src/worker
COPY orchestrator /src/orchestrator
COPY examples /src/examples
RUN pip install --no-cache-dir --constraint /src/constraints.txt /src && rm -r /src

RUN useradd --create-home --uid 1000 orchestrate && install -d -o orchestrate /data
USER orchestrate
WORKDIR /data

# Kernels are kept for each kind of processor. On another kind than the builder's, a worker compiles at its start.
RUN orchestrate methods --compile

ENTRYPOINT ["orchestrate"]
CMD ["--help"]
