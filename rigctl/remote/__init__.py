"""A test seen from afar: MQTT, alerts, and one page for many PCs."""
