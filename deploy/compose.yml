# Adds HTTPS, daily backups and rotated logs to docker-compose.yml. `make-env` names both files in .env.
# Paths count from the top of the repository.
x-logging: &logging
  driver: local
  options:
    max-size: 20m
    max-file: "5"

services:
  shelfrank:
    logging: *logging

  postgres:
    logging: *logging

  caddy:
    image: caddy:2
    # Behind a published port, clients that use IPv6 would all seem to come from one address.
    network_mode: host
    environment:
      SHELFRANK_DOMAIN: ${SHELFRANK_DOMAIN:?run deploy/make-env with the service's domain}
      SHELFRANK_PORT: ${SHELFRANK_PORT:-8000}
    volumes:
      - ./deploy/Caddyfile:/etc/caddy/Caddyfile:ro
      - certificates:/data
    logging: *logging
    restart: unless-stopped

  backup:
    build: .
    init: true
    entrypoint: ["sh", "-c"]
    command:
      - >-
        while true; do
        shelfrank backup /mnt/backups/shelfrank --keep-days 14 && sleep 1d || sleep 15m;
        done
    environment:
      SHELFRANK_DATABASE_URL: postgresql://shelfrank@postgres/shelfrank
      PGPASSWORD: ${POSTGRES_PASSWORD:?run deploy/make-env}
    volumes:
      - type: bind
        source: /mnt/backups/shelfrank
        target: /mnt/backups/shelfrank
        bind:
          # Without the disk, backups must fail, and not go unnoticed to the database's own disk.
          create_host_path: false
    healthcheck:
      test: ["CMD-SHELL", "find /mnt/backups/shelfrank -name 'shelfrank-*.db' -mtime -2 | grep -q ."]
      interval: 10m
    depends_on:
      shelfrank:
        condition: service_healthy
    logging: *logging
    restart: unless-stopped

volumes:
  certificates:
