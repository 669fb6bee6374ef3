FROM python:3.12-slim

# Compiled kernels are kept by processor. One level is named, so that they serve on any host that
# has it. For ARM, or x86 from before 2013, build with --build-arg CPU=generic.
ARG CPU=x86-64-v3
ENV NUMBA_CPU_NAME=$CPU NUMBA_CPU_FEATURES="" NUMBA_CACHE_DIR=/home/byways/kernels
ENV PATH=/opt/byways/bin:$PATH

# Osmium's wheel needs Expat.
RUN apt-get update && apt-get install -y --no-install-recommends libexpat1 && rm -r /var/lib/apt/lists
COPY pyproject.toml README.md LICENSE /source/
COPY app /source/app
COPY byways /source/byways
COPY indexer /source/indexer
RUN python -m venv /opt/byways && pip install --no-cache-dir /source
RUN useradd --create-home --uid 10001 byways && install -d -o byways /index

USER 10001
RUN byways compile

ENV BYWAYS_HOST=0.0.0.0
EXPOSE 8000
HEALTHCHECK --interval=5s --start-period=60s \
  CMD ["python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/ready', timeout=4)"]
ENTRYPOINT ["byways"]
CMD ["serve", "/index"]
