# Put plant.toml beside this file, with directory = "data" under [storage], and:
#   [storage.influxdb]
#   url = "http://influxdb:8086"
#   database = "solar"
#   username = "heliodaq"
#   password_env = "INFLUX_PASSWORD"
services:
  heliodaq:
    build: { context: .., dockerfile: deploy/Dockerfile }
    init: true
    restart: unless-stopped
    stop_grace_period: 60s
    environment:
      HELIODAQ_PASSWORD: ${HELIODAQ_PASSWORD:?set the dashboard's password}
      INFLUX_PASSWORD: ${INFLUX_PASSWORD:?set the database's password}
    ports: ["127.0.0.1:8050:8050"]
    volumes: ["./plant.toml:/plant/plant.toml:ro", "store:/plant/data"]
    # devices: ["/dev/ttyUSB0:/dev/ttyUSB0"]  # for an RS-485 adapter
  influxdb:
    image: influxdb:1.8.10
    restart: unless-stopped
    environment:
      INFLUXDB_DB: solar
      INFLUXDB_HTTP_AUTH_ENABLED: "true"
      INFLUXDB_ADMIN_USER: admin
      INFLUXDB_ADMIN_PASSWORD: ${INFLUX_ADMIN_PASSWORD:?set the administrator's password}
      INFLUXDB_USER: heliodaq
      INFLUXDB_USER_PASSWORD: ${INFLUX_PASSWORD}
    volumes: ["influxdb:/var/lib/influxdb"]
volumes:
  store:
  influxdb:
