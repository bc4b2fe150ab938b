services:
  shelfrank:
    build: .
    ports:
      - "${SHELFRANK_PORT:-8000}:8000"
    environment:
      SHELFRANK_DATABASE_URL: postgresql://shelfrank@postgres/shelfrank
      PGPASSWORD: ${POSTGRES_PASSWORD:?make one with openssl rand -hex 32}
      SHELFRANK_ADMIN_KEY: ${SHELFRANK_ADMIN_KEY:?make one with openssl rand -hex 32}
      SHELFRANK_STOREFRONT_KEY: ${SHELFRANK_STOREFRONT_KEY:?make one with openssl rand -hex 32}
      SHELFRANK_WEBHOOK_SECRET: ${SHELFRANK_WEBHOOK_SECRET:-}
      SHELFRANK_SHOPIFY_SECRET: ${SHELFRANK_SHOPIFY_SECRET:-}
      SHELFRANK_WOOCOMMERCE_SECRET: ${SHELFRANK_WOOCOMMERCE_SECRET:-}
      FORWARDED_ALLOW_IPS: ${FORWARDED_ALLOW_IPS:-127.0.0.1}
    depends_on:
      postgres:
        condition: service_healthy
    stop_grace_period: 30s
    restart: unless-stopped

  postgres:
    image: postgres:16
    environment:
      POSTGRES_USER: shelfrank
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?make one with openssl rand -hex 32}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "shelfrank"]
      interval: 2s
      retries: 30
    restart: unless-stopped

volumes:
  postgres:
