"""Plays a machine: python examples/feeds/publish.py HOST:PORT TOPIC PAYLOAD"""

import logging
import sys

from paho.mqtt.publish import single

if len(sys.argv) != 4:
    sys.exit(__doc__)
server, topic, payload = sys.argv[1:]
host, _, port = server.rpartition(":")
logging.disable()  # paho logs its own disconnection as an error
single(topic, payload, qos=1, hostname=host, port=int(port))
