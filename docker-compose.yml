# Two nodes on one PostgreSQL and one RabbitMQ. Nothing here has a default secret: run infra/make-env.sh first.
name: longview

x-node: &node
  build:
    context: .
    dockerfile: infra/Dockerfile
  environment:
    LONGVIEW_ADMIN_KEY: ${LONGVIEW_ADMIN_KEY:?run infra/make-env.sh}
    LONGVIEW_POSTGRES: Host=postgres;Username=longview;Database=longview;Password=${POSTGRES_PASSWORD:?run infra/make-env.sh}
    LONGVIEW_RABBITMQ: amqp://longview:${RABBITMQ_PASSWORD:?run infra/make-env.sh}@rabbitmq
  depends_on:
    postgres: {condition: service_healthy}
    rabbitmq: {condition: service_healthy}
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  stop_grace_period: 30s
  restart: unless-stopped

services:
  node-1:
    <<: *node
    ports: ["127.0.0.1:5080:8080"]

  node-2:
    <<: *node
    ports: ["127.0.0.1:5081:8080"]

  postgres:
    image: postgres:17
    command: [postgres, -c, max_connections=200, -c, shared_buffers=256MB, -c, max_wal_size=2GB]
    shm_size: 256mb
    environment:
      POSTGRES_USER: longview
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?run infra/make-env.sh}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, longview]
      interval: 5s
      retries: 12
    restart: unless-stopped

  rabbitmq:
    image: rabbitmq:4
    # RabbitMQ finds its data by its host name.
    hostname: rabbitmq
    environment:
      RABBITMQ_DEFAULT_USER: longview
      RABBITMQ_DEFAULT_PASS: ${RABBITMQ_PASSWORD:?run infra/make-env.sh}
    ports: ["127.0.0.1:5672:5672"]
    volumes: ["rabbitmq:/var/lib/rabbitmq"]
    healthcheck:
      test: [CMD, bash, -c, "exec 3<>/dev/tcp/127.0.0.1/5672"]
      interval: 5s
      retries: 24
    restart: unless-stopped

volumes:
  postgres:
  rabbitmq:
