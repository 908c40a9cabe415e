# The scaled deployment. docs/deployment.md has the commands to start it.
name: blockpls

x-blockpls: &blockpls
  build: .
  init: true
  env_file:  # any other setting
    - path: .env
      required: false
  environment:
    BLOCKPLS_DATABASE_URL: postgresql://blockpls:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/blockpls
    BLOCKPLS_BROKER_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0

x-after-migration: &after-migration
  migrate:
    condition: service_completed_successfully
  redis:
    condition: service_healthy

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: blockpls
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - store:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, blockpls]
      interval: 5s
      retries: 20

  redis:
    image: redis:7
    restart: unless-stopped
    # It keeps nothing: the store knows every job.
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?set it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    healthcheck:
      test: [CMD, redis-cli, -e, ping]
      interval: 5s
      retries: 20

  migrate:
    <<: *blockpls
    command: [blockpls, migrate]
    depends_on:
      postgres:
        condition: service_healthy

  api:
    <<: *blockpls
    command: [blockpls, api, --host, 0.0.0.0, --port, "8000"]
    restart: unless-stopped
    stop_grace_period: 35s
    ports:
      - 127.0.0.1:8000:8000
    depends_on: *after-migration
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:8000/healthz')"]
      interval: 10s
      start_period: 30s

  worker:
    <<: *blockpls
    command: [blockpls, worker]
    restart: unless-stopped
    depends_on: *after-migration
    healthcheck:
      test: [CMD, blockpls, worker, --check]
      interval: 30s
      start_period: 30s

volumes:
  store:
