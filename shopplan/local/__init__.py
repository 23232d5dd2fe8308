"""Kafka, Valkey and the services on one machine, as child processes that end with their parent."""
