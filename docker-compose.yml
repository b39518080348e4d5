# docker compose up                                  the demo store with the mirror, at 127.0.0.1:4000
# docker compose --profile citus up cuboid-on-citus  the same on a Citus cluster, at 127.0.0.1:4001
#
# The databases trust their private network and the service has no authentication, so only loopback is published.

x-database: &database
  environment:
    POSTGRES_HOST_AUTH_METHOD: trust
  shm_size: 256m
  healthcheck:
    # Over TCP, since the server that runs the first-start scripts listens only on its socket.
    test: [CMD, pg_isready, -h, 127.0.0.1, -U, postgres]
    interval: 1s
    retries: 60

x-citus: &citus
  <<: *database
  image: citusdata/citus:13.2.0
  profiles: [citus]
  command: [postgres, -c, citus.enable_statistics_collection=off]

x-service: &service
  build: .
  command: [serve, --model, schema/model.ts, --allow-anonymous]

services:
  postgres:
    <<: *database
    image: postgres:18
    command: [postgres, -c, wal_level=logical]
    volumes: [data:/var/lib/postgresql]

  seed:
    build: .
    command: [seed, --if-empty]
    environment: &on-postgres
      DATABASE_URL: postgres://postgres@postgres/postgres
    depends_on:
      postgres: { condition: service_healthy }

  mirror-setup:
    build: .
    command: [mirror, setup, --model, schema/model.ts]
    environment: *on-postgres
    depends_on:
      seed: { condition: service_completed_successfully }

  cuboid:
    <<: *service
    environment:
      <<: *on-postgres
      CUBOID_MIRROR: auto
    ports: [127.0.0.1:4000:4000]
    depends_on:
      mirror-setup: { condition: service_completed_successfully }

  coordinator: *citus
  worker-1: *citus
  worker-2: *citus

  join-workers:
    image: citusdata/citus:13.2.0
    profiles: [citus]
    command:
      - psql
      - postgres://postgres@coordinator/postgres
      - --command=select citus_set_coordinator_host('coordinator', 5432)
      - --command=select citus_add_node('worker-1', 5432), citus_add_node('worker-2', 5432)
    depends_on:
      coordinator: { condition: service_healthy }
      worker-1: { condition: service_healthy }
      worker-2: { condition: service_healthy }

  seed-citus:
    build: .
    profiles: [citus]
    command: [seed, --if-empty, --distribute]
    environment: &on-citus
      DATABASE_URL: postgres://postgres@coordinator/postgres
    depends_on:
      join-workers: { condition: service_completed_successfully }

  cuboid-on-citus:
    <<: *service
    profiles: [citus]
    environment: *on-citus
    ports: [127.0.0.1:4001:4000]
    depends_on:
      seed-citus: { condition: service_completed_successfully }

volumes:
  data:
