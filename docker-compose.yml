# Kafka, Redis and one container for each service. See docs/running.md.
name: shopplan

x-service: &service
  build: .
  init: true
  restart: unless-stopped
  environment: &addresses
    SHOPPLAN_KAFKA: kafka:19092
    SHOPPLAN_REDIS: redis://redis:6379
    SHOPPLAN_READY_FILE: /tmp/ready
  depends_on:
    kafka: {condition: service_healthy}
    redis: {condition: service_healthy}
  healthcheck:
    # A healthy service touches this file every few seconds.
    test: [CMD-SHELL, 'find "$$SHOPPLAN_READY_FILE" -mmin -1 | grep -q .']
    interval: 10s
    timeout: 5s
    retries: 3
    start_period: 60s

services:
  kafka:
    image: apache/kafka:4.1.2
    restart: unless-stopped
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      # INSIDE is for the other containers, HOST for programs on this machine.
      KAFKA_LISTENERS: INSIDE://:19092,HOST://:9092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: INSIDE://kafka:19092,HOST://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INSIDE:PLAINTEXT,HOST:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_LOG_DIRS: /var/lib/kafka/data
      KAFKA_LOG_RETENTION_MS: "-1"
      KAFKA_LOG_FLUSH_INTERVAL_MS: "1000"
      KAFKA_LOG_FLUSH_SCHEDULER_INTERVAL_MS: "1000"
      KAFKA_MESSAGE_MAX_BYTES: "67108864"
      KAFKA_REPLICA_FETCH_MAX_BYTES: "67108864"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: "0"
      KAFKA_GROUP_MIN_SESSION_TIMEOUT_MS: "1000"
      KAFKA_OFFSETS_RETENTION_MINUTES: "5256000"
      KAFKA_OFFSETS_TOPIC_NUM_PARTITIONS: "1"
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
      KAFKA_SHARE_COORDINATOR_STATE_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_SHARE_COORDINATOR_STATE_TOPIC_MIN_ISR: "1"
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-broker-api-versions.sh, --bootstrap-server, "localhost:19092"]
      interval: 15s
      timeout: 15s
      retries: 5
      start_period: 60s

  redis:
    image: redis:8-alpine
    restart: unless-stopped
    ports: ["127.0.0.1:6379:6379"]
    volumes: ["redis:/data"]
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]
      interval: 5s
      timeout: 5s
      retries: 5

  intake:
    <<: *service
    command: [serve, intake]

  state:
    <<: *service
    command: [serve, state]

  capacity:
    <<: *service
    command: [serve, capacity]

  balancing:
    <<: *service
    command: [serve, balancing]

  allocation:
    <<: *service
    command: [serve, allocation]

  cells:
    <<: *service
    command: [serve, cells]

  scheduling:
    <<: *service
    command: [serve, scheduling]

  cache:
    <<: *service
    command: [serve, cache]

  gateway:
    <<: *service
    command: [serve, gateway]
    ports: ["127.0.0.1:8080:8080"]
    environment:
      <<: *addresses
      # A published port does not reach a container's loopback, so the gateway needs tokens.
      SHOPPLAN_HTTP_HOST: 0.0.0.0
      SHOPPLAN_TOKENS: ${SHOPPLAN_TOKENS:?set it to the list of tokens, see docs/running.md}

volumes:
  kafka:
  redis:
