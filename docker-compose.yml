# Set POSTGRES_PASSWORD in the environment or in .env, then: docker compose up --build
services:
  fxpricer:
    build: .
    environment:
      FXPRICER_DATABASE_URL: postgresql://fxpricer@postgres/fxpricer
      PGPASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD} # outside the URL, it needs no escaping
      FXPRICER_REDIS_URL: redis://redis:6379/0
    ports:
      - "127.0.0.1:${FXPRICER_PORT:-8000}:8000"
    volumes:
      - kernels:/var/cache/fxpricer
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    init: true
    depends_on:
      postgres:
        condition: service_healthy
      redis:
        condition: service_started
    restart: unless-stopped

  postgres:
    image: postgres:16
    environment:
      POSTGRES_USER: fxpricer
      POSTGRES_DB: fxpricer
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP: while it initialises, the image runs a temporary server on the unix socket alone.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=fxpricer]
      interval: 5s
      timeout: 5s
      retries: 12
    restart: unless-stopped

  redis:
    image: redis:7.2 # the last series under the BSD licence
    command: [redis-server, --save, "", --maxmemory, 256mb, --maxmemory-policy, allkeys-lru]
    restart: unless-stopped

volumes:
  database:
  kernels:
