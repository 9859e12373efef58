# mimemend between Postfix and Dovecot. Copy its service and the "delivery"
# network into your own stack. docs/container.md has the lines that Postfix and
# Dovecot need, and says what of this is tested.
services:
  postfix:
    image: ${POSTFIX_IMAGE:?name your Postfix image}
    ports: ["25:25"]
    networks: [default, delivery]

  mimemend:
    image: localhost/mimemend:${IMAGE_TAG:?give the tag that docker load printed}
    environment:
      - MIMEMEND_LISTENER_PROTOCOL=lmtp
      - MIMEMEND_LISTENER_ADDRESS=:10024
      - MIMEMEND_LISTENER_ALLOW=172.29.24.0/24
      - MIMEMEND_NEXT_HOP_URL=lmtp://dovecot:24
      - MIMEMEND_GATEWAY_FALLBACK_SENDER=<>
    networks: [delivery]
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    stop_grace_period: 40s # longer than shutdown_timeout
    restart: always

  dovecot:
    image: ${DOVECOT_IMAGE:?name your Dovecot image}
    ports: ["993:993"]
    networks: [default, delivery]

networks:
  # Whoever is on this network can deliver mail. Publish neither LMTP port.
  delivery:
    internal: true
    ipam:
      config:
        - subnet: 172.29.24.0/24
