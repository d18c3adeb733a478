# Stateless replicas behind nginx. For more of them: docker compose up --scale nullsteer=4
# For your own antennas: NULLSTEER_ANTENNAS=/path/to/folder docker compose up
services:
  nullsteer:
    build: .
    image: nullsteer
    environment:
      NULLSTEER_API_KEYS: ${NULLSTEER_API_KEYS:-}
      NULLSTEER_ANTENNAS: /antennas
    volumes:
      - type: bind
        source: ${NULLSTEER_ANTENNAS:-./examples/antennas}
        target: /antennas
        read_only: true
    deploy:
      replicas: 2
      resources:
        limits:
          memory: 3G
    init: true
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    stop_grace_period: 130s # past the deadline of a solve
    restart: unless-stopped

  proxy:
    image: nginx:1.28-alpine
    user: "101:101"
    depends_on:
      nullsteer:
        condition: service_healthy
    ports: ["127.0.0.1:8000:8080"]
    volumes: ["./deploy/nginx.conf:/etc/nginx/nginx.conf:ro"]
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    stop_grace_period: 130s
    restart: unless-stopped
