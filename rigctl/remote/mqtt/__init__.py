"""The MQTT interface, as docs/mqtt.md describes it."""
