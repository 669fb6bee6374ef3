FROM python:3.12-slim

# Compiled kernels are kept by processor. `generic` ones serve on any host of the architecture.
# If every host has AVX2, build with --build-arg CPU=x86-64-v3 for quicker ones.
ARG CPU=generic
ENV NUMBA_CPU_NAME=$CPU NUMBA_CPU_FEATURES="" NUMBA_CACHE_DIR=/opt/byways/kernels
ENV PATH=/opt/byways/bin:$PATH

# Osmium's wheel needs Expat.
RUN apt-get update && apt-get install -y --no-install-recommends libexpat1 && rm -r /var/lib/apt/lists
COPY docker/requirements.txt /source/
RUN python -m venv /opt/byways \
  && pip install --no-cache-dir --only-binary :all: --require-hashes -r /source/requirements.txt
COPY pyproject.toml README.md LICENSE /source/
COPY app /source/app
COPY byways /source/byways
COPY indexer /source/indexer
RUN pip install --no-cache-dir --no-deps /source && pip check
# The kernels belong to root, and every user reads them.
RUN byways compile
COPY docker/healthcheck.py /opt/byways/

# A new volume takes the mode of /index, so that any user id can build there.
RUN useradd --create-home --uid 10001 byways && install -d -o byways -m 777 /index
USER 10001

# Workers share their metrics through temporary files. /dev/shm is writable on a read-only root.
ENV BYWAYS_HOST=0.0.0.0 TMPDIR=/dev/shm
EXPOSE 8000
HEALTHCHECK --interval=5s --start-period=60s CMD ["python", "/opt/byways/healthcheck.py"]
ENTRYPOINT ["byways"]
CMD ["serve", "/index"]
