# SOURCES=~/maps SOURCE=city.osm.pbf docker compose up
name: byways

x-replica: &replica
  image: byways
  pull_policy: never
  command: [serve, /index]
  environment:
    BYWAYS_WORKERS: ${BYWAYS_WORKERS:-2}
    BYWAYS_API_KEY:
    BYWAYS_CORS:
    BYWAYS_LIMIT:
    BYWAYS_TILE_URL:
  volumes: ["index:/index:ro"]
  depends_on:
    indexer: {condition: service_completed_successfully}
  restart: unless-stopped
  stop_grace_period: 70s

services:
  indexer:
    image: byways
    pull_policy: never
    build: {context: ., dockerfile: docker/Dockerfile}
    command: [build, "/sources/${SOURCE:-map.osm.pbf}", -o, /index]
    volumes: ["index:/index", "${SOURCES:-.}:/sources:ro"]
    healthcheck: {disable: true}

  replica-1: *replica
  replica-2: *replica

  proxy:
    image: nginxinc/nginx-unprivileged:1.28-alpine
    volumes: ["./docker/nginx.conf:/etc/nginx/nginx.conf:ro"]
    ports: ["127.0.0.1:8000:8080"]
    depends_on:
      replica-1: {condition: service_healthy, restart: true}
      replica-2: {condition: service_healthy, restart: true}
    restart: unless-stopped

volumes:
  index:
