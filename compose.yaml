# The web server and the worker apart:
#     docker compose up --detach && docker compose logs web
# With the search on Dask:
#     MIXFAD_SCHEDULER=tcp://scheduler:8786 docker compose --profile dask up --detach
name: mixfad

x-mixfad: &mixfad
  build: .
  init: true
  restart: unless-stopped
  logging:
    options: { max-size: 10m, max-file: "3" }

services:
  web:
    <<: *mixfad
    command: [mixfad, serve, --no-worker]
    ports: ["8050:8050"]
    volumes: ["workspace:/workspace"]
    environment:
      - MIXFAD_TOKEN
      - MIXFAD_PREFIX
      - MIXFAD_ALLOWED_HOSTS
      - MIXFAD_USER_HEADER
      - MIXFAD_TRUSTED_PROXIES
      - MIXFAD_QUEUE_LIMIT
      - MIXFAD_ARCHIVES
      - MIXFAD_USER_QUOTA
      - MIXFAD_WEB_PROCESSES
      - MIXFAD_MEMORY_LIMIT

  worker:
    <<: *mixfad
    command: [mixfad, worker]
    healthcheck: { disable: true }
    networks: [fitting]
    # Niceness does not count between containers, and the pages come first.
    cpu_shares: 128
    volumes: ["workspace:/workspace"]
    environment:
      - MIXFAD_USER_QUOTA
      - MIXFAD_SLOTS
      - MIXFAD_JOBS
      - MIXFAD_MEMORY_LIMIT
      - MIXFAD_SCHEDULER

  scheduler:
    <<: *mixfad
    profiles: [dask]
    command: [dask, scheduler, --no-dashboard]
    healthcheck: { disable: true }
    networks: [fitting]

  dask-worker:
    <<: *mixfad
    profiles: [dask]
    command: [dask, worker, "tcp://scheduler:8786", --no-dashboard]
    healthcheck: { disable: true }
    networks: [fitting]
    cpu_shares: 128
    # It holds only the compiled engine.
    volumes: ["kernels:/workspace"]

networks:
  # Dask runs whatever it is sent, so nothing outside may reach it.
  fitting: { internal: true }

volumes:
  workspace:
  kernels:
