# Settings go into .env, beside this file: see docs/deployment.md.
x-portal: &portal
  build: .
  env_file: .env
  environment:
    DATABASE_URL: postgres://portal:${POSTGRES_PASSWORD:?Set it in .env}@postgres/portal
    REDIS_URL: redis://redis
    # Inside a container, localhost is the container itself.
    EMAIL_URL: ${EMAIL_URL:-smtp://host.docker.internal:25}
    CEGH_INBOX_DIR: /inbox
    CEGH_BACKUP_DIR: /backups
  extra_hosts: ["host.docker.internal:host-gateway"]
  volumes:
    - data:/data
    - ${INBOX_FOLDER:-./inbox}:/inbox
    - ${BACKUP_FOLDER:-./backups}:/backups
  restart: unless-stopped
  stop_grace_period: 30s
  depends_on:
    migrate: { condition: service_completed_successfully }
    redis: { condition: service_healthy }

services:
  migrate:
    <<: *portal
    command: migrate --no-input
    restart: "no"
    healthcheck: { disable: true }
    depends_on:
      postgres: { condition: service_healthy }

  web:
    <<: *portal
    command: serve --only web --host 0.0.0.0
    ports: ["127.0.0.1:8000:8000"]

  # The web server's health check covers these two: it fails when their heartbeat stops.
  worker:
    <<: *portal
    command: serve --only worker
    healthcheck: { disable: true }

  beat:
    <<: *portal
    command: serve --only beat
    healthcheck: { disable: true }

  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: portal
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set it in .env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    restart: unless-stopped
    healthcheck:
      test: pg_isready --host 127.0.0.1 --username portal
      interval: 5s

  redis:
    image: redis:7
    command: redis-server --save ""
    restart: unless-stopped
    healthcheck:
      test: redis-cli ping
      interval: 5s

volumes:
  data:
  postgres:
