# The dashboard with Redis and Celery workers. Put settings in .env; docs/deployment.md has the steps.
name: mortality-lab

x-lab: &lab
  build: .
  init: true
  restart: unless-stopped
  env_file:
    - path: .env
      required: false
      format: raw  # or Compose would change a password that holds $ or #
  environment:
    MORTALITY_LAB_REDIS_URL: redis://redis:6379/0
    # For a password that is in quotes or set in the shell: services/launch.py chooses.
    PASSWORD_READ_BY_COMPOSE: ${MORTALITY_LAB_PASSWORD:?Set MORTALITY_LAB_PASSWORD in .env, in single quotes}
    PORT: "8050"  # inside the container; PORT in .env is the published one
  volumes:
    - data:/data
  depends_on:
    redis:
      condition: service_healthy

services:
  web:
    <<: *lab
    ports:
      - "${LISTEN:-127.0.0.1:${PORT:-8050}}:8050"

  worker:
    <<: *lab
    command: [celery, --app, services.jobs.distributed, worker]
    healthcheck:
      disable: true
    deploy:
      replicas: 2

  redis:
    image: redis:7-alpine
    # It holds only the cache and the running jobs, so nothing is saved, and no port is published.
    command: [redis-server, --save, "", --appendonly, "no"]
    restart: unless-stopped
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s

volumes:
  data:
