import subprocess
import sys

import pytest

from rigctl.errors import InputError
from rigctl.remote import service, settings

MQTT = '[mqtt]\nhost = "127.0.0.1"\nusername = "lab"\n'


@pytest.fixture
def read(tmp_path, apprise_loaded):
    def read(text):
        (tmp_path / "lab.toml").write_text(text, encoding="utf-8")
        return settings.read(tmp_path / "lab.toml")

    return read


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (MQTT + 'password = "hunter2"', "mqtt.password: must say where the secret is kept"),
        (MQTT + 'password = { value = "hunter2" }', "mqtt.password: must say where"),
        (MQTT + 'password = { env = "hunter2!" }', "mqtt.password.env: must be the name"),
        (MQTT + 'password = { env = "hunter2" }', "mqtt.password: the environment variable that it names"),
        (MQTT + 'pasword = "hunter2"', 'Did you mean "password"?'),
        (MQTT + 'command_key = "hunter2"', "mqtt.command_key: must say where"),
        (MQTT + 'command_key = { env = "GIVEN" }', "at least 16 characters"),
        (MQTT + 'cert_file = "a"\nkey_file = """-----BEGIN\nhunter2"""', "mqtt.key_file: must be one line"),
        ('[mqtt]\nhost = "mqtt://lab:hunter2@broker"', "mqtt.host: must be a name or an address alone"),
        ('mqtt = "mqtt://lab:hunter2@broker"', "mqtt: must be a section"),
        ('[alerts]\nurls = ["mailto://a:hunter2@b"]', "alerts.urls: must say where"),
        ('[alerts]\nurls = { file = "mailto://a:hunter2@b" }', "alerts.urls.file: must be the path"),
        ('[alerts]\nurls = { env = "GIVEN" }', "line 1 of the secret is not a URL"),
        ('[alerts]\nurls = { file = "absent.txt" }', "absent.txt: cannot be read"),
        ('[alerts]\nurls = { env = "A" }\non = ["failures"]', 'Did you mean "failure"?'),
        (MQTT + 'prefix = "rigctl/#"', "mqtt.prefix: must be words"),
        (MQTT + 'ca_file = "absent.crt"', "absent.crt: no such file"),
        (MQTT + 'ca_file = "a.crt"\ntls = false', "certificates would not be used"),
    ],
)
def test_a_mistake_is_named_and_no_secret_is_repeated(read, monkeypatch, text, cause):
    monkeypatch.setenv("GIVEN", "x://hunter2")
    with pytest.raises(InputError) as refusal:
        service.check(read(text))
    assert cause in str(refusal.value)
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize(
    ("keys", "port", "tls"),
    [
        ("", 1883, False),
        ("tls = true", 8883, True),
        ("port = 8883", 8883, True),
        ('ca_file = "a"', 8883, True),
    ],
)
def test_the_port_and_tls_follow_each_other(read, keys, port, tls):
    mqtt = read(MQTT + keys).mqtt
    assert (mqtt.port, mqtt.tls) == (port, tls)


def test_a_lab_without_these_sections_loads_neither_library():
    script = "import sys, rigctl.remote.service; print({'aiomqtt', 'apprise'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
