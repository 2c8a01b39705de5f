"""Protobuf codecs for the messages between the services."""
