# SOURCES=~/maps SOURCE=city.osm.pbf docker compose up
name: byways

x-confined: &confined
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-replica: &replica
  <<: *confined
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
    <<: *confined
    image: byways
    pull_policy: never
    build: {context: ., dockerfile: docker/Dockerfile}
    command: [build, "/sources/${SOURCE:-map.osm.pbf}", -o, /index]
    volumes: ["index:/index", "${SOURCES:-.}:/sources:ro"]
    healthcheck: {disable: true}

  replica-1: *replica
  replica-2: *replica

  proxy:
    <<: *confined
    image: nginxinc/nginx-unprivileged:1.28-alpine
    volumes: ["./docker/nginx.conf:/etc/nginx/nginx.conf:ro"]
    tmpfs: ["/tmp:mode=1777"]
    ports: ["127.0.0.1:8000:8080"]
    depends_on:
      replica-1: {condition: service_healthy}
      replica-2: {condition: service_healthy}
    restart: unless-stopped
    # Compose stops the proxy first. It must finish every request that a replica would.
    stop_signal: SIGQUIT
    stop_grace_period: 80s

volumes:
  index:
